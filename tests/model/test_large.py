"""Problems whose tables of distances are worked out and not kept."""

import tracemalloc

import numpy as np
import pytest

import coldchain_hub as ch
from coldchain_hub.model.values import stored
from coldchain_hub.report.network_map import MOST_DRAWN, network_map
from tests.support.large import demand_problem


@pytest.fixture(scope="module")
def huge():
    return demand_problem(12_000, 4, candidates=12)


@pytest.mark.parametrize("geographic", [False, True])
def test_a_worked_out_table_has_the_prices_and_the_fingerprint_of_a_kept_one(
    geographic, monkeypatch
):
    def made():
        return demand_problem(60, 4, geographic=geographic, cost={"per_distance": 0.3})

    kept = made()
    monkeypatch.setattr("coldchain_hub.io.lengths.FEW_SITES", 10)
    implicit = made()
    assert not isinstance(stored(implicit.cost, "matrix"), np.ndarray)
    design = ch.solve(kept, "milp").solution
    assert ch.evaluate(implicit, design).metrics == pytest.approx(ch.evaluate(kept, design).metrics)
    assert implicit.fingerprint == kept.fingerprint
    assert np.array_equal(implicit.cost.matrix, kept.cost.matrix)


def test_a_huge_problem_is_proven_in_memory_that_does_not_grow_with_sites_squared(huge):
    ch.solve(demand_problem(300, 4, candidates=12))  # compiles
    tracemalloc.start()
    result = ch.solve(huge)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert result.status == "optimal"
    assert peak < len(huge.sites) ** 2  # one byte for each pair


def test_a_table_too_large_to_make_can_be_indexed(huge):
    points = huge.sites.coordinates
    assert huge.cost.matrix[3, 11_999] == pytest.approx(np.hypot(*(points[3] - points[11_999])))
    with pytest.raises(ch.InputError, match="too large"):
        np.asarray(huge.cost.matrix)


@pytest.mark.parametrize(
    ("hubs", "candidates", "words"),
    [(501, 600, "501 hubs"), (4, None, "network.hub_candidates")],
)
def test_what_is_too_large_is_refused_by_name(hubs, candidates, words):
    with pytest.raises(ch.InputError, match=words):
        demand_problem(12_000, hubs, candidates=candidates)


def test_the_map_of_a_huge_problem_has_every_hub_and_a_sample_of_the_rest(huge):
    priced = ch.evaluate(huge, ch.solve(huge, "ga", options={"generations": 0}).solution)
    drawn = {site for trace in network_map(priced)["data"] for site in trace.get("customdata", ())}
    assert drawn >= set(priced.design.backbone.hubs)
    assert MOST_DRAWN <= len(drawn) <= MOST_DRAWN + 200 + 4
