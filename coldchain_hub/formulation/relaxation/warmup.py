"""Compiles the kernels of the relaxation ahead of a run."""

from __future__ import annotations

import functools
import math

import numpy as np

from coldchain_hub.formulation.bounds.backbones import Bounds
from coldchain_hub.formulation.relaxation.choices import Choices
from coldchain_hub.formulation.relaxation.lagrangian import Schedule
from coldchain_hub.formulation.relaxation.terms import terms_of
from coldchain_hub.formulation.relaxation.threads import Spread
from coldchain_hub.formulation.relaxation.tiers.central_sets import CentralSets
from coldchain_hub.formulation.relaxation.two_medians import two_medians_bound
from coldchain_hub.model.samples import smallest_problem

_ONE_STEP = Schedule(1, 1.0, 1.0)


@functools.cache
def compile_relaxation(*, with_cuts: bool) -> None:
    problem, stop = smallest_problem(), np.zeros(1, dtype=bool)
    choices = Choices.of_problem(problem)
    for tabled in (False, True) if with_cuts else (False,):
        terms = terms_of(problem, choices, 1.0, None, lambda: False, tabled=tabled)
        if with_cuts:
            terms.cuts(np.ones(choices.live.shape), Spread())
    priced = terms.priced(terms.choices, np.zeros(len(terms.singles.most)), [])
    priced.climbed(np.zeros(2), np.ones(2), _ONE_STEP, math.inf, stop)


@functools.cache
def compile_central_sets() -> None:
    sets = CentralSets(smallest_problem(), None, 2, np.zeros(1, dtype=bool))
    sets.bounds(next(sets.batches()), _ONE_STEP, 1.0)


@functools.cache
def compile_two_medians() -> None:
    two_medians_bound(Bounds(smallest_problem()), 2, np.zeros(1, dtype=bool))
