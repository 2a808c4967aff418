"""The bound on whole trucks against enumeration, over all plans and with every feature."""

from unittest import mock

import attrs
import numpy as np
import pytest

import coldchain_hub as ch
from coldchain_hub.evaluation.layout import THROUGH_HUBS
from coldchain_hub.evaluation.options import RoutingOptions
from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.rules.assignment import usable_of
from coldchain_hub.evaluation.rules.route import routes_between
from coldchain_hub.evaluation.rules.trucks import OBJECTIVE
from coldchain_hub.exact import BranchAndBound, Strategy
from coldchain_hub.exact.network_design import bound, relaxation
from coldchain_hub.exact.network_design.lanes import path_costs
from coldchain_hub.exact.network_design.relaxation import NETWORK_DESIGN
from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.features import KNOWN_FEATURES
from coldchain_hub.model.goods import Lanes
from coldchain_hub.routing.highs import never_stop
from coldchain_hub.routing.prices import Prices
from coldchain_hub.testing import sample_problem
from tests.support.claims import Truth
from tests.support.equipped_problems import random_equipped_problem
from tests.support.random_problems import (
    Dice,
    random_routing_problem,
    random_truck_problem,
    random_trucks,
    with_random_limits,
)
from tests.support.seasonal_problems import random_seasonal_problem
from tests.support.shared import share
from tests.support.toured_problems import random_toured_problem
from tests.support.units import PROHIBITIVE, in_units

DRAWS = [
    random_truck_problem,
    random_routing_problem,
    random_seasonal_problem,
    random_equipped_problem,
    random_toured_problem,
]


def bound_from(start):
    """What the ascent claims with this incumbent, which it never exceeds."""

    def ascent_alone(problem, options, context):
        context.offer(start.plan)
        with mock.patch.object(bound, "ROUNDS", bound.ROUNDS[:2]):
            bound.claim_network_bound(BranchAndBound(problem, context), Strategy.TOO_LARGE)

    ascent_alone.supports = KNOWN_FEATURES
    return ch.solve(start.problem, ascent_alone, threads=1).bound


def checked_gap(problem):
    """The bound's gap to the optimum, from a worse incumbent. None if nothing is feasible."""
    assert NETWORK_DESIGN.covers(problem)
    truth = Truth(problem)
    if not (best := truth.optimum):
        return None
    above = best.objective + 1e-5 * best.magnitude
    start = next((each for each in truth.ranked if each.feasible and each.objective > above), best)
    gap = (best.objective - bound_from(start)) / best.magnitude
    assert gap >= -1e-9
    return gap


def between_sites(problem, dice):
    """The problem with trucks, an origin for every lane, and one hub for each site."""
    lanes, count = problem.lanes, len(problem.sites)
    origins = np.where(
        lanes.has_origin, lanes.origin, dice.rng.integers(count, size=count)[lanes.destination]
    )
    keys = np.column_stack([lanes.scenario, lanes.product, origins, lanes.destination])
    kept = np.sort(np.unique(keys, axis=0, return_index=True)[1])
    names = "product", "destination", "flows", "deadline", "scenario"
    has_tours = bool(problem.tours)
    trucks = problem.trucks or random_trucks(problem, dice, whole=True)
    if problem.distances is None:
        trucks = [attrs.evolve(each, per_distance=0, metrics={}) for each in trucks]
    return attrs.evolve(
        problem,
        lanes=Lanes(origin=origins[kept], **{name: getattr(lanes, name)[kept] for name in names}),
        network=problem.network.with_fields(direct_senders=np.zeros(count, dtype=bool)),
        products=[attrs.evolve(each, allocation="single") for each in problem.products],
        trucks=[each for each in trucks if not (has_tours and each.tier == "distribution")],
    )


def on_the_hubs_of(plan):
    """With the hubs and their roles given, the bound is close, so that any excess would show."""
    problem, backbone = plan.problem, plan.design.backbone
    sites = np.arange(len(problem.sites))
    hubs, centrals = np.isin(sites, backbone.hubs), np.isin(sites, backbone.centrals)
    network = problem.network.with_fields(
        hub_candidates=hubs,
        required_hubs=hubs,
        central_candidates=centrals,
        required_centrals=centrals,
    )
    return attrs.evolve(problem, network=network)


@pytest.mark.parametrize("feature", sorted(NETWORK_DESIGN.valid_for))
def test_each_feature_with_trucks(feature):
    hubs = 2 + (feature == "hierarchy")
    for seed in range(20):
        problem = sample_problem([feature, "trucks"], sites=4, hubs=hubs, seed=seed)
        problem = between_sites(problem, Dice(seed, 4))
        assert feature in problem.features
        if checked_gap(problem) is not None:
            return
    pytest.fail("No sample is feasible.")


@pytest.mark.parametrize("seed", share(range(30), 0, 1))
@pytest.mark.parametrize("draw", DRAWS)
def test_every_key_at_random(draw, seed):
    dice = Dice(seed, 4)
    problem = between_sites(attrs.evolve(draw(seed, 4), limits={}), dice)
    if seed % 3 == 1:
        problem = with_random_limits(problem, dice)
    checked_gap(problem)
    plans = list(Truth(problem).best_by_backbone.values())
    for plan in plans[:: max(1, len(plans) // 2)]:
        checked_gap(on_the_hubs_of(plan))


@pytest.mark.parametrize("seed", share(range(30), 0, 1))
@pytest.mark.parametrize("draw", DRAWS)
def test_no_option_on_any_backbone_costs_less_than_its_path(draw, seed):
    problem = between_sites(attrs.evolve(draw(seed, 4), limits={}), Dice(seed, 4))
    problem, rules = Prices(problem).relaxation(), Backbones(problem.network)
    hubs = np.flatnonzero(rules.possible_hubs)
    costs = path_costs(problem, hubs, problem.mean_flows.copy(), never_stop)
    steps = np.einsum("lm,mab->lab", costs.weights, costs.steps)
    for central_of in rules:
        pairs = list(central_of.items())
        cases = np.indices((len(problem.lanes), len(pairs), len(pairs))).reshape(3, -1)
        routes = routes_between(pack(problem), pairs)
        options = RoutingOptions.of_cases(problem, routes, cases)
        lane, first, last = cases[:, options.records["case"]]
        (k, c), (m, d) = (np.searchsorted(hubs, pairs)[end].T for end in (first, last))
        c, d = np.where(k == m, k, c), np.where(k == m, k, d)
        of_path = costs.ends[lane, 0, k] + steps[lane, k, c] + costs.across[lane, c, d]
        of_path += steps[lane, d, m] + costs.ends[lane, 1, m]
        may_use = usable_of(pack(problem), hubs)
        counts = (
            may_use[problem.lanes.origin[lane], k] & may_use[problem.lanes.destination[lane], m]
        )
        counts &= options.records["kind"] == THROUGH_HUBS
        true = options.mean_amounts(OBJECTIVE)
        assert (of_path <= true + 1e-9 * (1 + np.abs(true)))[counts].all()


@pytest.mark.parametrize("size", share([1e-9, 1e12], 1e12))
def test_any_unit_gives_the_same_gap(size):
    problem = sample_problem(["trucks", "hierarchy", "scenarios"], sites=5, hubs=3)
    resized = in_units(problem, money=size, volume=1e4)
    assert checked_gap(resized) == pytest.approx(checked_gap(problem), abs=2e-3)


@pytest.mark.parametrize("kind", share(["distance", "trip", "hub_cost", "unit_value"], "trip"))
def test_a_prohibitive_value(kind):
    features = ["trucks", "hierarchy", "operations", "opening_costs"]
    problem = sample_problem(features, sites=5, hubs=3)
    checked_gap(PROHIBITIVE[kind](problem, np.random.default_rng(0)))


@pytest.mark.parametrize("features", [[], ["hierarchy"], ["scenarios"], ["bypass"]])
def test_it_sees_that_every_link_pays_for_a_whole_truck(features):
    """The trucks are so large that none is ever full, so on given hubs it has the true cost."""
    problem = sample_problem(["trucks", *features], sites=5, hubs=3)
    trucks = [attrs.evolve(truck, capacity=1e3 * truck.capacity) for truck in problem.trucks]
    best = Truth(attrs.evolve(problem, trucks=trucks)).optimum
    assert checked_gap(on_the_hubs_of(best)) < 1e-3


def test_it_holds_in_blocks_and_with_too_few_multipliers_for_links():
    problem = sample_problem(["trucks", "hierarchy"], sites=5, hubs=3)
    with mock.patch.multiple(relaxation, COSTS_IN_A_BLOCK=100, ENTRIES_PER_HUB=0):
        assert checked_gap(problem) < 1


@pytest.mark.parametrize("feature", sorted(set(KNOWN_FEATURES) - NETWORK_DESIGN.valid_for))
def test_it_is_left_out_where_it_does_not_hold(feature):
    assert bound.wants_network_bound(sample_problem(["trucks"], sites=20), Strategy.TOO_LARGE)
    problem = sample_problem([feature, "trucks"], sites=20)
    assert not bound.wants_network_bound(problem, Strategy.TOO_LARGE)
