"""Holds each bound of the relaxations, on its own, against every design of a tiny problem."""

import math

import numpy as np

from coldchain_hub.exact import CentralSetBounds, Domain, StepSchedule, count_central_sets
from coldchain_hub.exact.central_regions.bounds import RegionBounds
from coldchain_hub.exact.lagrangian.location import step_scales
from coldchain_hub.exact.leaves.backbones import DomainBackbones
from coldchain_hub.exact.master.cuts import Workers
from coldchain_hub.exact.master.problem import master_problem
from coldchain_hub.exact.root_bound.bound import RootBound
from coldchain_hub.exact.root_bound.two_medians import two_medians_bound

ASCENT = StepSchedule(60, 0.2, 0.01)
NEVER_STOP = np.zeros(1, dtype=bool)
MOST_DESIGNS = 150


def check_each_bound(truth):
    feasible = sorted((each for each in truth.priced if each.feasible), key=lambda e: e.objective)
    designs = feasible[:MOST_DESIGNS]
    ceiling = feasible[min(len(feasible) - 1, 10)].objective
    for tabled in (False, True):
        check_master_problem(truth, designs, ceiling, tabled)
    if "hierarchy" in truth.problem.features:
        best = truth.optimum
        root = RootBound(truth.problem, best.scenario_weights)
        check_given_centrals(truth, root, designs, ceiling)
        check_regions(root, best, designs)
        assert two_medians_bound(root, 3) <= best.objective + 1e-9 * best.magnitude


def screened_bounds(backbones, root):
    """The bound of each backbone that an enumeration with no cutoff goes through."""
    return {
        backbone: bound
        for sets in backbones.hub_sets(math.inf)
        for bound, backbone in backbones.screened(root, sets, math.inf)
    }


def paid(costs, point):
    return costs[point > 0].sum()


def check_lagrangian(lagrangian, designs, ceiling):
    """No design costs less than its assignments, and none below the ceiling loses a variable."""
    location, kept = lagrangian.location, lagrangian.fix_by_reduced_cost(ceiling)
    for design in designs:
        point, rounding = location.domain.point_of(design.design), 1e-9 * design.magnitude
        value = location.constant + paid(location.costs, point)
        assert value <= design.objective + rounding + 1e-12 * location.size
        assert lagrangian.bound <= design.objective + rounding
        if design.objective < ceiling - rounding:
            assert kept.allowed[point > 0].all()


def check_master_problem(truth, designs, ceiling, tabled):
    problem, rng = truth.problem, np.random.default_rng(0)
    domain, weights = Domain.of_problem(problem), truth.optimum.scenario_weights
    master = master_problem(problem, domain, ceiling, weights, lambda: False, tabled=tabled)
    allowed = master.domain.allowed
    points = [rng.random(allowed.shape) * allowed, domain.point_of(designs[-1].design)]
    cuts = [cut for point in points for cut in master.cuts(point, Workers())]
    row_duals = rng.random(len(master.site_terms.most)) * 0.01 * truth.optimum.magnitude
    cut_duals = zip(cuts, rng.random(len(cuts)), strict=True)
    location = master.dualised(master.domain, row_duals, cut_duals)
    scales = step_scales(location.costs, 2)
    best = location.ascend(location.first_multipliers(scales), scales, ASCENT, math.inf, NEVER_STOP)
    check_lagrangian(best, designs, ceiling)
    for design in designs[:10] if master.is_exact and truth.costs_are_exact else ():
        point = domain.point_of(design.design)
        groups = sum(cut.at(point) for cut in master.cuts(point, Workers()))
        value = master.constant + paid(master.costs, point) + groups
        assert abs(value - design.objective) <= 1e-8 * design.magnitude


def check_regions(root, best, designs):
    """Each node's bound holds for all its designs, and the leaves are the sets, once each."""
    regions = RegionBounds(root, best.design.backbone)
    tree, leaves = regions.tree, []
    waiting = [(node, regions.first_margins) for node in tree.roots()]
    while waiting:
        node, margins = waiting.pop()
        found = regions.bounds([node], margins[None].copy(), np.array([-math.inf]), ASCENT)
        for design in designs:
            if holds(tree, node, design.design.backbone.centrals):
                assert found.bounds[0] <= design.objective + 1e-9 * design.magnitude
        if (halved := tree.region_to_halve(node, found.shares[0].tolist())) is None:
            leaves.append(tuple(sorted(tree.candidates[list(node)])))
        else:
            waiting += [(child, found.margins[0]) for child in tree.children(node, halved)]
    assert len(leaves) == len(set(leaves)) == count_central_sets(root.problem)


def holds(tree, node, centrals):
    return len(node) == len(centrals) and all(
        len(set(centrals) & set(tree.candidates[tree.members[region]])) == node.count(region)
        for region in node
    )


def check_given_centrals(truth, root, designs, ceiling):
    problem = truth.problem
    sets = CentralSetBounds(problem, truth.optimum.scenario_weights, 2, NEVER_STOP)
    bounds = {
        tuple(centrals): bound
        for batch in sets.batches()
        for centrals, bound in zip(batch.tolist(), sets.bounds(batch, ASCENT, ceiling), strict=True)
    }
    for centrals in {design.design.backbone.centrals for design in designs}:
        own = [design for design in designs if design.design.backbone.centrals == centrals]
        domain = Domain.of_centrals(problem, centrals)
        found = sets.ascend(domain, ASCENT, ceiling)
        assert max(bounds[centrals], found.bound) <= own[0].objective + 1e-9 * own[0].magnitude
        check_lagrangian(found.location.at(found.multipliers), own, ceiling)
        enumerated = screened_bounds(DomainBackbones(problem, domain), root)
        assert enumerated.keys() >= {design.design.backbone for design in own}
