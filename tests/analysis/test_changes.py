import numpy as np
import pytest

import coldchain_hub as ch


def on_a_line(**network):
    """a, b, c and d stand at 0, 1, 9 and 10. `idle` has no flow."""
    sites = {"id": ["a", "b", "c", "d", "idle"], "x": [0, 1, 9, 10, 5], "y": [0] * 5}
    flows = {"origin": ["a", "c"], "destination": ["b", "d"], "flow": [1, 2]}
    products = {"milk": {"fresh_for": 5, "spoiling": "last_resort"}}
    return ch.build(
        sites=sites, flows=flows, network={"hubs": 2, "centrals": 1, **network}, products=products
    )


BEST = ch.Solution({"a": "a", "b": "a", "c": "c", "d": "c", "idle": "c"}, {"a": "a", "c": "a"})


def test_the_saving_is_split_between_reallocation_and_new_hubs():
    today = ch.Solution(
        {"a": "a", "b": "a", "c": "a", "d": "a", "idle": "idle"}, {"a": "a", "idle": "a"}
    )
    comparison = ch.compare(on_a_line(), {"today": today, "new": BEST})
    [change] = comparison.changes
    # Today 1 + 2 × 19; with c and d on `idle`, 1 + 2 × 9; with c a hub, 1 + 2 × 1.
    assert (change.saving, change.reallocation_saving, change.new_hubs_saving) == (36, 20, 16)
    assert (change.hubs_opened, change.hubs_closed) == (("c",), ("idle",))
    assert change.moved_sites.site.tolist() == ["c", "d"]
    assert change.changed_lanes[["origin", "before", "after"]].to_numpy().tolist() == [
        ["c", "spoiled", "fresh"]
    ]
    assert comparison.differences.loc["transport", "new"] == -36


def test_outages_are_ranked_and_a_failed_central_is_replaced():
    worst, other = ch.outages(on_a_line(hub_cost=100), BEST)
    assert (worst.hub, worst.damage, worst.shares["spoiled"]) == ("c", 36, pytest.approx(2 / 3))
    assert (other.hub, other.central, other.damage, other.solution.centrals) == (
        "a",
        True,
        16,
        ("c",),
    )
    assert worst.violations == other.violations == ()


def test_an_outage_names_the_constraints_that_then_break():
    outages = ch.outages(on_a_line(hub_capacity=2, required_hubs=["a"]), BEST)
    assert [[violation.kind for violation in outage.violations] for outage in outages] == [
        ["capacity"]
    ] * 2


def test_a_lone_hub_is_a_single_point_of_failure():
    [outage] = ch.outages(on_a_line(), ch.Solution(dict.fromkeys(BEST.hub_of, "a"), {"a": "a"}))
    assert (outage.single_point_of_failure, outage.objective) == (True, None)


def front_of(*rows, objectives=("transport", "satisfaction")):
    zeros = dict.fromkeys(ch.METRICS, 0.0)
    return ch.Front(
        objectives,
        [ch.FrontPoint({**zeros, **dict(zip(objectives, row, strict=True))}, BEST) for row in rows],
    )


def test_a_front_drops_dominated_points_and_chooses_among_the_rest():
    front = front_of((10, 10), (0, 0), (2, 8), (2, 8), (5, 7))
    assert front.to_frame()[["transport", "satisfaction"]].to_numpy().tolist() == [
        [0, 0],
        [2, 8],
        [10, 10],
    ]
    assert (front.ideal, front.nadir) == (
        {"transport": 0, "satisfaction": 10},
        {"transport": 10, "satisfaction": 0},
    )
    assert front.knee() == front.best("transport", at_least={"satisfaction": 5}) == front[1]
    assert front.by_weights({"transport": 1, "satisfaction": 9}) == front[2]
    assert front.hypervolume() == pytest.approx(0.2 * 0.1 + 0.8 * 0.9 + 0.1 * 1.1)
    assert len(front.merge(front_of((1, 9)))) == 3
    with pytest.raises(ch.InputError, match="transport from 0 to 10"):
        front.best("satisfaction", at_most={"transport": -1})


def test_thinning_keeps_the_extremes_and_more_hypervolume_than_a_plain_sample():
    directions = np.abs(np.random.default_rng(0).normal(size=(1500, 3)))
    front = front_of(
        *(1 - directions / np.linalg.norm(directions, axis=1)[:, None]),
        objectives=("transport", "spoilage", "fixed"),
    )
    thinned = front.thin(150)
    assert (len(thinned), thinned.ideal) == (150, front.ideal)
    every_tenth = ch.Front(front.objectives, front.points[::10])
    ours, plain = (
        front.hypervolume() - f.hypervolume(front.ideal, front.nadir)
        for f in (thinned, every_tenth)
    )
    assert ours < 0.7 * plain
