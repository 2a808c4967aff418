"""The fast interchange and the capacity multipliers, against plain evaluation and proofs."""

import numpy as np
import pytest

import coldchain_hub as ch
from coldchain_hub.search import Search
from tests.support.large import demand_problem


def on_nearest(problem, hubs):
    return (problem.cost.matrix[list(hubs)].min(axis=0) * problem.mean_flows).sum()


@pytest.mark.parametrize("hubs", [3, 40])
def test_a_quick_descent_leaves_no_swap_that_pays(hubs):
    problem = demand_problem(160, hubs)
    search = Search(problem)
    assert search.swaps_quickly
    found = search.improve(search.construct(np.random.default_rng(0)))
    opened = set(found.design.backbone.hubs)
    assert found.objective == pytest.approx(ch.evaluate(problem, found.design).objective)
    assert found.objective == pytest.approx(on_nearest(problem, opened))
    swaps = (opened ^ {old, new} for old in opened for new in set(range(160)) - opened)
    assert min(on_nearest(problem, swapped) for swapped in swaps) >= found.objective * (1 - 1e-7)


def test_path_relinking_is_never_worse_than_its_start():
    problem, rng = demand_problem(300, 50), np.random.default_rng(0)
    search = Search(problem)
    start, *others = (search.improve(search.construct(rng)) for _ in range(6))
    relinked = [search.path_relink(start.design, guiding.design, rng) for guiding in others]
    objectives = [search.nearest(backbone).objective for backbone in relinked]
    assert max(objectives) <= start.objective * (1 + 1e-9)
    assert min(objectives) < start.objective * (1 - 1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_hubs_that_are_nearly_full_are_filled_almost_at_the_optimum(seed):
    volume = demand_problem(250, 6, seed=seed).mean_flows.sum()
    capacity = {"hub_capacity": 1.01 * volume / 6}
    problem = demand_problem(250, 6, candidates=6, seed=seed, network=capacity)
    search = Search(problem)
    found = search.allocate(search.construct(np.random.default_rng(0)))
    assert found.feasible
    assert found.objective <= 1.001 * ch.solve(problem, "milp", options={"gap": 1e-4}).bound
