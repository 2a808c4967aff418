"""The capacitated bound, its reduced-cost fixing and its heuristic, against enumeration."""

import itertools
import math
from unittest import mock

import numpy as np
import pandas as pd
import pytest

import coldchain_hub as ch
from coldchain_hub.exact import Domain, StepSchedule, Strategy, tuning
from coldchain_hub.exact.master.problem import has_tight_depots, master_problem
from coldchain_hub.exact.relaxations.capacitated import knapsack
from coldchain_hub.exact.relaxations.capacitated.annealing import anneal
from coldchain_hub.exact.relaxations.capacitated.bound import (
    CapacitatedBound,
    first_multipliers_and_scales,
)
from tests.support.claims import Truth, relaxation_from
from tests.support.relaxation import NEVER_STOP
from tests.support.shared import share
from tests.support.units import PROHIBITIVE, in_units


def tight_depots(seed, sites=6, candidates=4, room=(0.3, 0.7), hubs=None):
    """Depots with demand of their own or none, and every kind of rule on the hubs by turns."""
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(rng.uniform(0, 100, (sites, 2)), columns=["x", "y"])
    table["id"] = ids = [f"s{number}" for number in range(sites)]
    table["size"] = rng.uniform(1, 9, sites) if seed % 2 else rng.integers(1, 9, sites)
    table.loc[: seed % 3 - 1, "size"] = 0
    table["room"] = (table["size"].sum() * rng.uniform(*room, sites)).round()
    table["rent"] = rng.uniform(0, 600, sites)
    network = {
        "hubs": hubs or ["any", "any", 3][seed % 3],
        "centrals": "all",
        "hub_cost": "rent",
        "hub_capacity": "room",
        "hub_candidates": ids[:candidates],
        **[
            {},
            {"required_hubs": ids[1:2]},
            {},
            {"existing_hubs": ids[:2], "closing_cost": 200, "periods": 1},
        ][seed % 4],
    }
    problem = ch.build(sites=table, flows=None, data={"demand": "size"}, network=network)
    assert has_tight_depots(problem)
    return problem


def bound_of(problem, ceiling, steps):
    master = master_problem(
        problem, Domain.of_problem(problem), ceiling, None, lambda: False, tabled=False
    )
    location = master.dualised(master.domain, np.zeros(len(master.site_terms.most)), [])
    multipliers, scales = first_multipliers_and_scales(location, 2)
    schedule = StepSchedule(steps, 0.3, 0.003)
    return CapacitatedBound(location, multipliers, scales, schedule, math.inf, NEVER_STOP)


@pytest.mark.parametrize("core", [62, 2], ids=["whole", "cut short"])
def test_the_knapsack_is_solved_or_else_bounded(core):
    rng = np.random.default_rng(0)
    subsets = np.array(list(itertools.product([0, 1], repeat=8)))
    for trial in range(150):
        weights = rng.integers(0, 9, 8) if trial % 2 else rng.uniform(0, 9, 8)
        profits = weights + rng.uniform(0.01, [0.3, 5][trial % 3 > 0], 8)
        room = float(rng.integers(0, 40))
        best = (subsets @ profits)[subsets @ weights <= room].max()
        problem = knapsack.knapsack_for(8)
        problem.items["profit"], problem.items["weight"] = profits, weights
        problem.items["owner"] = range(8)
        problem = knapsack.Knapsack(*(each.view(np.recarray) for each in problem))
        with mock.patch.object(knapsack, "MOST_CORE_ITEMS", core), np.errstate(divide="ignore"):
            dantzig, loss, _ = knapsack.solve_knapsack(problem, 8, room, True)
        taken = problem.items["owner"][problem.items["is_taken"]]
        assert weights[taken].sum() <= room
        assert dantzig - loss >= best - 1e-9
        if core > 8:
            assert dantzig - loss == pytest.approx(best) == profits[taken].sum()


@pytest.mark.parametrize("seed", share(range(24), *range(8)))
def test_no_design_beats_the_bound_or_is_lost_by_fixing(seed):
    truth = Truth(in_units(tight_depots(seed), money=10.0 ** (seed % 5 * 4 - 6), volume=1))
    feasible = [each for each in truth.ranked if each.feasible]
    for steps in (0, 10, 300) if feasible else ():
        found = bound_of(truth.problem, feasible[0].objective, steps)
        assert found.bound <= feasible[0].objective
        for ceiling in feasible[1:40:6]:
            kept = found.fix_by_reduced_cost(ceiling.objective)
            for each in (each for each in feasible if each.objective < ceiling.objective * 0.9999):
                assert kept.allowed[kept.point_of(each.design) > 0].all()
    truth.check_exact_solver("milp")
    if feasible:  # with no heuristic, a wrong bound would lose the optimum
        alone = relaxation_from(feasible[-1].design, Strategy.RELAXATION)
        with (
            mock.patch.object(tuning, "PACKED_VARIABLES_FOR_SCIP", 0),
            mock.patch("coldchain_hub.exact.relaxations.capacitated.heuristic.anneal") as annealing,
        ):
            annealing.return_value = None
            truth.check_exact_solver(alone)


def test_the_bound_pays_for_whole_depots():
    """The LP would open one depot and a tenth of another."""
    table = pd.DataFrame(
        {"id": list("abcdefghijk"), "x": np.linspace(1, 1.001, 11), "y": 1, "size": 1}
    )
    network = {"hubs": "any", "centrals": "all", "hub_cost": 100, "hub_capacity": 10}
    problem = ch.build(sites=table, flows=None, data={"demand": "size"}, network=network)
    assert bound_of(problem, 200, 500).bound == pytest.approx(200, rel=1e-3)


@pytest.mark.parametrize("rent", [0, 100])
def test_bin_packing_with_no_cost_of_transport(rent):
    sizes = [5, 5, 4, 4, 3, 3, 3, 3]  # first fit by falling size needs four bins
    table = pd.DataFrame({"id": list("abcdefgh"), "x": range(1, 9), "y": 1, "size": sizes})
    network = {
        "hubs": {"min": 1, "max": 3},
        "centrals": "all",
        "hub_cost": rent,
        "hub_capacity": 10,
    }
    keys = {"data": {"demand": "size"}, "cost": {"per_distance": 0}}
    problem = ch.build(sites=table, flows=None, network=network, **keys)
    alone = relaxation_from(ch.solve(problem).solution, Strategy.RELAXATION)
    result = ch.solve(problem, alone)
    assert (result.status, result.objective) == ("optimal", 3 * rent)


@pytest.mark.parametrize("kind", ["distance", "hub_cost"])
@pytest.mark.parametrize("seed", share(range(4), 1))
def test_one_prohibitive_value(kind, seed):
    problem = PROHIBITIVE[kind](tight_depots(seed), np.random.default_rng(seed))
    Truth(problem).check_exact_solver("milp")
    Truth(problem).check_relaxation()


def test_annealing_finds_the_best_assignment_that_fits():
    rng = np.random.default_rng(1)
    every = np.array(list(itertools.product(range(3), repeat=8)))
    for _ in range(10):
        costs, sizes = rng.uniform(0, 10, (8, 3)), rng.integers(1, 9, 8).astype(float)
        room, loads = np.full(3, sizes.sum() // 3 + 3), np.tile(sizes[:, None], 3)
        fits = np.all([(every == slot) @ sizes <= room[slot] for slot in range(3)], axis=0)
        totals = costs[np.arange(8), every].sum(axis=1)
        slot_of = anneal(costs, loads, costs, room, 2_000, rng, NEVER_STOP)
        assert costs[np.arange(8), slot_of].sum() == pytest.approx(totals[fits].min())
    assert anneal(costs, loads, costs, room - 4, 100, rng, NEVER_STOP) is None


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("seed", share(range(6), 0, 3))
def test_a_larger_problem_has_the_optimum_of_the_complete_model(seed, threads):
    problem = tight_depots(seed, sites=40, candidates=14, room=(0.1, 0.25), hubs="any")
    ours = ch.solve(problem, threads=threads)
    complete = ch.solve(problem, "milp", options={"decompose": False}, start=ours)
    assert (ours.status, complete.status) == ("optimal", "optimal")
    assert ours.objective == pytest.approx(complete.objective, rel=1e-6)
