"""The default solver always ends with a bound, and says why it ended."""

import coldchain_hub as ch
from coldchain_hub.testing import sample_problem


def test_it_stops_at_a_proof():
    few, many = (ch.solve(sample_problem(sites=n, hubs=p)) for n, p in ((12, 3), (70, 14)))
    assert (few.status, few.ended, few.details["ran"]) == ("optimal", "finished", ["ga", "milp"])
    assert (many.status, many.ended, many.details["ran"]) == ("optimal", "finished", ["milp"])


def test_a_budget_that_cuts_it_short_leaves_a_bound_and_is_said_to():
    problem = sample_problem(["hierarchy", "freshness", "operations"], sites=90, hubs=9)
    problem = problem.with_overrides({"network.centrals": 4})
    result = ch.solve(problem, options={"budget": 2})
    assert (result.status, result.ended, result.time_limit) == ("feasible", "time_limit", None)
    assert 0 < result.gap < 1
