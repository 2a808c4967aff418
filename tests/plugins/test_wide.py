"""Problems with too many sites for an LP, made small by lowering that threshold."""

import pytest

import coldchain_hub as ch
from coldchain_hub.exact.master import problem as master
from tests.support.large import demand_problem

SITES = 300
ROOM = {"hub_capacity": 700}
EXTRAS = {
    "capacity": {"network": ROOM},
    "service": {"time": {"speed": 1}, "service": {"within": 14, "share": 0.88}},
    "changes": {"network": {**ROOM, "existing_hubs": ["s0", "s1", "s2", "s3"], "max_changes": 3}},
}


@pytest.mark.parametrize("solver", ["milp", "fp"])
@pytest.mark.parametrize("extra", EXTRAS)
def test_a_climb_alone_gives_a_valid_and_tight_bound(extra, solver, monkeypatch):
    problem = demand_problem(SITES, 5, candidates=20, **EXTRAS[extra])
    optimum = ch.solve(problem, "milp").objective
    monkeypatch.setattr(master, "MOST_LP_SITES", 0)
    monkeypatch.setattr(master, "MOST_LP_ASSIGNMENTS", 0 if solver == "fp" else SITES)
    result = ch.solve(problem, solver)
    assert 0.95 * optimum <= result.bound <= optimum * (1 + 1e-6)
    assert result.objective <= 1.01 * optimum
