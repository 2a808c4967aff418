"""The covering bound and the first phase for limits, against enumeration."""

import attrs
import numpy as np
import pandas as pd
import pytest

import coldchain_hub as ch
from coldchain_hub.exact import find_cover
from coldchain_hub.model.features import KNOWN_FEATURES
from coldchain_hub.testing import sample_problem
from coldhub_milp.limits import settle_a_limit
from tests.support.claims import Truth
from tests.support.equipped_problems import random_equipped_problem
from tests.support.random_problems import (
    random_planning_problem,
    random_problem,
    random_routing_problem,
)
from tests.support.seasonal_problems import random_seasonal_problem
from tests.support.shared import share
from tests.support.toured_problems import random_toured_problem

DRAWS = [
    random_problem,
    random_planning_problem,
    random_routing_problem,
    random_seasonal_problem,
    random_equipped_problem,
    random_toured_problem,
]


def run_alone(step, problem):
    """The result of a solver that takes only this step."""

    def solver(problem, options, context):
        context.details["returned"] = step(problem, context)

    solver.supports = KNOWN_FEATURES
    return ch.solve(problem, solver, threads=1)


def with_radius(problem, radius):
    limits = np.full(len(problem.sites), float(radius))
    return attrs.evolve(problem, network=problem.network.with_fields(max_access_time=limits))


def grid(side, hubs, radius, *, between_sites=False):
    """Sites on a square grid. Within a radius of 1.5, a hub covers the 3 × 3 around it."""
    ids = [f"s{site}" for site in range(side**2)]
    x, y = np.divmod(np.arange(side**2), side)
    origins = ids[::-1] if between_sites else ""
    return ch.build(
        sites=pd.DataFrame({"id": ids, "x": x, "y": y}),
        flows=pd.DataFrame({"origin": origins, "destination": ids, "flow": 1}),
        network={
            "hubs": hubs,
            "centrals": 2 if between_sites else "all",
            "max_access_time": radius,
        },
    )


@pytest.mark.parametrize("seed", share(range(12), 0))
@pytest.mark.parametrize("draw", DRAWS)
def test_no_cover_means_no_plan_with_every_key_at_random(draw, seed):
    for radius in (3, 5, 7):
        problem = with_radius(draw(seed, 4), radius)
        Truth(problem).check_result(run_alone(find_cover, problem), proven=False)


@pytest.mark.parametrize("seed", share(range(6), 0))
@pytest.mark.parametrize("feature", ["candidates", "required_sites", "max_changes", "hierarchy"])
def test_it_decides_exactly_where_only_the_radius_is_in_the_way(feature, seed):
    usual = sample_problem([feature], sites=5, hubs=2, seed=seed)
    times = usual.time.between(*np.indices((5, 5)))
    for radius in np.unique(times)[1::2]:
        problem = with_radius(usual, radius)
        is_infeasible = run_alone(find_cover, problem).status == "infeasible"
        assert is_infeasible == (Truth(problem).optimum is None)


@pytest.mark.parametrize("between_sites", [False, True])
def test_an_impossible_radius_is_proven_without_a_search_among_countless_hubs(between_sites):
    result = ch.solve(grid(12, 15, 1.5, between_sites=between_sites), threads=1)
    assert result.status == "infeasible"
    assert "ga" not in result.details["ran"]
    assert not any(result.details.get("milp", {}).get(key) for key in ("hub_sets", "scip_solves"))


def test_the_only_cover_is_found():
    hubs = run_alone(find_cover, grid(12, 16, 1.5)).details["returned"]
    assert hubs == [12 * x + y for x in (1, 4, 7, 10) for y in (1, 4, 7, 10)]


def test_a_deadline_that_too_few_hubs_cannot_keep_is_proven_too():
    problem = grid(6, 3, 100).with_overrides({"time.deadline": 1.5})
    assert run_alone(find_cover, problem).status == "infeasible"


@pytest.mark.parametrize("seed", share(range(8), 0))
@pytest.mark.parametrize("draw", DRAWS)
def test_a_limit_is_settled_on_either_side_of_the_least_that_a_plan_can_do(draw, seed):
    free = attrs.evolve(draw(seed, 4), limits={})
    metric = ["transport", "satisfaction", "flow_time", "fixed"][seed % 4]
    on_average = attrs.evolve(free, objective=attrs.evolve(free.objective, tail=1))
    if not (best := Truth(on_average.with_weights({metric: 1})).optimum):
        return
    reached, slack = best.metrics[metric], -1e-3 if metric == "satisfaction" else 1e-3
    within = attrs.evolve(free, limits={metric: reached * (1 + slack)})
    assert run_alone(settle_a_limit, within).status == "feasible"
    if reached:
        beyond = attrs.evolve(free, limits={metric: reached * (1 - slack)})
        assert run_alone(settle_a_limit, beyond).status == "infeasible"


def test_a_plan_that_keeps_a_limit_is_offered_while_its_price_is_sought():
    free = sample_problem(["own_metrics", "sources", "free_counts"], sites=12, hubs=4)
    least = ch.solve(free.with_weights({"co2": 1}), "milp").objective
    problem = free.with_overrides({"limits.co2": 1.2 * least})
    assert ch.solve(free, "milp").metrics["co2"] > 2 * least
    assert problem.coupling.limits
    result = run_alone(lambda _, context: len(context.search.promising), problem)
    assert result.status == "feasible"
