"""Compiles kernels ahead of a run, by running each on the smallest problem."""

from __future__ import annotations

import functools
import math

import attrs
import numpy as np

from coldchain_hub.exact.central_regions.bounds import compile_regions
from coldchain_hub.exact.domain import Domain
from coldchain_hub.exact.lagrangian.subgradient import StepSchedule
from coldchain_hub.exact.leaves.backbones import AllBackbones
from coldchain_hub.exact.master.cuts import Workers
from coldchain_hub.exact.master.problem import has_tight_depots, master_problem
from coldchain_hub.exact.network_design.bound import compile_network_bound, wants_network_bound
from coldchain_hub.exact.node import Node
from coldchain_hub.exact.option_model.relaxation import OptionRelaxation
from coldchain_hub.exact.relaxations.capacitated.relaxation import compile_capacitated
from coldchain_hub.exact.relaxations.two_level.bounds import CentralSetBounds
from coldchain_hub.exact.root_bound.bound import RootBound
from coldchain_hub.exact.root_bound.paths import shortest_paths
from coldchain_hub.exact.root_bound.two_medians import two_medians_bound
from coldchain_hub.exact.strategy import Strategy, wants_regions, wants_two_medians
from coldchain_hub.formulation.mip.complete import compile_models, complete_model
from coldchain_hub.formulation.pairs.costs import PairTables
from coldchain_hub.formulation.pairs.dual_ascent import DualAscent
from coldchain_hub.formulation.pairs.site_pairs import count_site_pairs
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.samples import smallest_problem
from coldchain_hub.solvers.warmup import compiled_aside

_ONE_STEP = StepSchedule(1, 1.0, 1.0)
_NEVER_STOP = np.zeros(1, dtype=bool)


def compile_for(problem: Problem, strategy: Strategy) -> None:
    """Compile only what a strategy needs for a problem. Call it from a solver's `prepare`."""
    compile_relaxations(problem, strategy)
    _compile_enumeration()
    compile_models()
    if strategy is Strategy.RELAXATION and has_tight_depots(problem):
        compile_capacitated()
    if wants_regions(problem, strategy):
        _compile_central_sets()
        compile_regions()
    if wants_network_bound(problem, strategy):
        compile_network_bound()


def compile_relaxations(problem: Problem, strategy: Strategy) -> None:
    """The part of `compile_for` that a solver needs even if it does not branch."""
    has_pairs = count_site_pairs(problem) > 0
    with compiled_aside("exact", functools.partial(_compile_bounds, strategy, with_cuts=has_pairs)):
        # These share the evaluator's fragments. A helper finds them cached once it needs them.
        if strategy.relaxes or strategy is Strategy.OPTION_MODEL:
            _compile_master_problem(with_cuts=False)
        _compile_pair_tables()
        _compile_root_bound()
    if strategy is Strategy.OPTION_MODEL:
        _compile_option_model()
    if wants_two_medians(problem):
        _compile_two_medians()


def _compile_bounds(strategy: Strategy, *, with_cuts: bool) -> None:
    if strategy is Strategy.CENTRALS_FIRST:
        _compile_central_sets()
    if strategy.relaxes or strategy is Strategy.OPTION_MODEL:
        _compile_master_problem(with_cuts=with_cuts)


@functools.cache
def _compile_pair_tables() -> PairTables:
    return PairTables(smallest_problem(), [(0, 0), (1, 0)])


@functools.cache
def _compile_root_bound() -> None:
    shortest_paths(np.zeros((2, 2)), lambda: False)
    _ = RootBound(smallest_problem()).value


@functools.cache
def _compile_enumeration() -> None:
    DualAscent(_compile_pair_tables()).advance(1)
    root = RootBound(smallest_problem())
    backbones = AllBackbones(root)
    backbones.screened(root, next(backbones.hub_sets(math.inf)), math.inf)


@functools.cache
def _compile_master_problem(*, with_cuts: bool) -> None:
    problem = smallest_problem()
    domain = Domain.of_problem(problem)
    for tabled in (False, True) if with_cuts else (False,):
        master = master_problem(problem, domain, 1.0, None, lambda: False, tabled=tabled)
        if with_cuts:
            master.cuts(np.ones(domain.allowed.shape), Workers())


@functools.cache
def _compile_central_sets() -> None:
    sets = CentralSetBounds(smallest_problem(), None, 2, _NEVER_STOP)
    sets.bounds(next(sets.batches()), _ONE_STEP, 1.0)


@functools.cache
def _compile_two_medians() -> None:
    two_medians_bound(RootBound(smallest_problem()), 2)


@functools.cache
def _compile_option_model() -> None:
    problem = smallest_problem()
    products = [attrs.evolve(product, allocation="multiple") for product in problem.products]
    whole = complete_model(attrs.evolve(problem, products=products))
    assert whole is not None
    relaxation = OptionRelaxation(
        whole, Node(Domain.of_problem(whole.problem), -math.inf), 1, {}, _NEVER_STOP
    )
    relaxation.ascend(relaxation.root, _ONE_STEP, math.inf)
