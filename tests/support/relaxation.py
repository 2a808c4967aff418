"""Holds each bound of the relaxation, on its own, against every design of a tiny problem."""

import math

import numpy as np

from coldchain_hub.formulation import Bounds
from coldchain_hub.formulation.relaxation import (
    BackbonesLeft,
    CentralSets,
    Choices,
    Schedule,
    Spread,
    scales_of,
    sieve_for,
    terms_of,
    two_medians_bound,
)

CLIMB = Schedule(60, 0.2, 0.01)
NEVER_STOP = np.zeros(1, dtype=bool)
MOST_DESIGNS = 150


def check_each_bound(truth):
    feasible = sorted((each for each in truth.priced if each.feasible), key=lambda e: e.objective)
    designs = feasible[:MOST_DESIGNS]
    ceiling = feasible[min(len(feasible) - 1, 10)].objective
    for tabled in (False, True):
        check_terms(truth, designs, ceiling, tabled)
    if "hierarchy" in truth.problem.features:
        check_given_centrals(truth, designs, ceiling)
        best = truth.optimum
        bound = two_medians_bound(Bounds(truth.problem, best.scenario_weights), 3, NEVER_STOP)
        assert bound <= best.objective + 1e-9 * best.magnitude


def paid(prices, point):
    return prices[point > 0].sum()


def check_floor(priced, lagrangian, designs, ceiling):
    """No design pays less than its choices' prices, and none below the ceiling is ruled out."""
    kept = lagrangian.choices_below(ceiling)
    for design in designs:
        point, rounding = priced.choices.point_of(design.design), 1e-9 * design.magnitude
        floor = priced.constant + paid(priced.prices, point)
        assert floor <= design.objective + rounding + 1e-12 * priced.size
        assert lagrangian.bound <= design.objective + rounding
        if design.objective < ceiling - rounding:
            assert kept.live[point > 0].all()


def check_terms(truth, designs, ceiling, tabled):
    problem, rng = truth.problem, np.random.default_rng(0)
    choices, weights = Choices.of_problem(problem), truth.optimum.scenario_weights
    terms = terms_of(problem, choices, ceiling, weights, lambda: False, tabled=tabled)
    live = terms.choices.live
    points = [rng.random(live.shape) * live, choices.point_of(designs[-1].design)]
    cuts = [cut for point in points for cut in terms.cuts(point, Spread())]
    row_duals = rng.random(len(terms.singles.most)) * 0.01 * truth.optimum.magnitude
    priced = terms.priced(terms.choices, row_duals, zip(cuts, rng.random(len(cuts)), strict=True))
    scales = scales_of(priced.prices, 2)
    best = priced.climbed(priced.first_multipliers(scales), scales, CLIMB, math.inf, NEVER_STOP)
    check_floor(priced, best, designs, ceiling)
    for design in designs[:10] if terms.are_exact else ():
        point = choices.point_of(design.design)
        groups = sum(cut.at(point) for cut in terms.cuts(point, Spread()))
        price = terms.constant + paid(terms.prices, point) + groups
        assert abs(price - design.objective) <= 1e-8 * design.magnitude


def check_given_centrals(truth, designs, ceiling):
    problem, weights = truth.problem, truth.optimum.scenario_weights
    sets, sieve = (
        CentralSets(problem, weights, 2, NEVER_STOP),
        sieve_for(problem, weights, NEVER_STOP),
    )
    bounds = {
        tuple(centrals): bound
        for batch in sets.batches()
        for centrals, bound in zip(batch.tolist(), sets.bounds(batch, CLIMB, ceiling), strict=True)
    }
    for centrals in {design.design.backbone.centrals for design in designs}:
        own = [design for design in designs if design.design.backbone.centrals == centrals]
        choices = Choices.of_centrals(problem, centrals)
        climbed = sets.climbed(choices, CLIMB, ceiling)
        assert max(bounds[centrals], climbed.bound) <= own[0].objective + 1e-9 * own[0].magnitude
        check_floor(climbed.priced, climbed.priced.at(climbed.multipliers), own, ceiling)
        listed = {
            backbone for _, backbone in BackbonesLeft(problem, choices).sifted(sieve, math.inf)
        }
        assert listed >= {design.design.backbone for design in own}
