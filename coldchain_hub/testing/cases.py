"""Tiny problems with known answers, on which each feature matters."""

from __future__ import annotations

import functools

import attrs

from coldchain_hub.evaluation.evaluation import Evaluation
from coldchain_hub.evaluation.evaluator import evaluate
from coldchain_hub.model.problem import Problem
from coldchain_hub.testing.enumeration import enumerate_optimum
from coldchain_hub.testing.samples import NEEDS, sample_problem

SIZE = {"sites": 5, "hubs": 2}
# A solver cannot ignore these and still get its design's shape or the flows right.
STRUCTURAL = ("hierarchy", "several_products")


@attrs.frozen(eq=False)
class Case:
    """`blind` is the optimum of the problem without the feature, evaluated with it."""

    problem: Problem
    optimum: Evaluation | None
    blind: Evaluation | None = None


@functools.cache
def plain_case(seed: int) -> Case:
    problem = sample_problem(sites=6, hubs=2, seed=seed)
    return Case(problem, enumerate_optimum(problem))


@functools.cache
def feature_case(feature: str) -> Case:
    """The first random problem on which ignoring the feature is infeasible or 3% too expensive."""
    for seed in range(500):
        problem = sample_problem([feature], seed=seed, **SIZE)
        optimum = enumerate_optimum(problem)
        if feature in STRUCTURAL:
            return Case(problem, optimum)
        without = enumerate_optimum(sample_problem(NEEDS.get(feature, ()), seed=seed, **SIZE))
        if optimum and without:
            blind = evaluate(problem, without.design)
            if not blind.feasible or blind.objective > 1.03 * optimum.objective:
                return Case(problem, optimum, blind)
    raise LookupError(f"no sample problem depends on {feature}")
