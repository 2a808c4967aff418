"""Outages under today's hubs, limits, own metrics and demand with no origin."""

import pytest

import coldchain_hub as ch
from tests.support.planning import DESIGN, OWN, study


def by_hub(problem, solution=DESIGN):
    return {outage.hub: outage for outage in ch.outages(problem, solution)}


def kinds(outages):
    return {hub: [v.kind for v in outage.violations] for hub, outage in outages.items()}


def test_the_failed_hub_pays_no_closing_cost_and_is_no_change():
    outages = by_hub(study(**{"network.max_changes": 2}))
    assert kinds(outages) == {"west": [], "east": []}
    # Both pay for closing `old`; only the loss of `west` leaves the new hub to pay for.
    assert outages["west"].metrics["fixed"] == 10 + (100 + 40) / 4
    assert outages["east"].metrics["fixed"] == 10 + 40 / 4
    assert kinds(by_hub(study(**{"network.max_changes": 1}))) == {"west": ["changes"], "east": []}


def test_a_failure_earns_no_credit_for_the_hubs_costs_or_own_metrics():
    problem = study().with_weights({"fixed": 1, OWN: 1})
    # Through `east` alone, milk for `a` goes 48 for 12, and fish still goes 21.
    lost_west = by_hub(problem)["west"]
    assert (lost_west.changes[OWN], lost_west.damage) == (36 - 4 - 50, 36 - 4)


@pytest.mark.parametrize(("budget", "broken"), [(55, []), (54, ["limit"])])
def test_a_limit_on_fixed_counts_the_failed_hub_as_paid_for(budget, broken):
    assert kinds(by_hub(study(limits={"fixed": budget}))) == {"west": broken, "east": broken}


def with_one_central(ready):
    sites = {"id": ["a", "b", "c"], "x": [0, 4, 5], "y": [0] * 3, "ready": ready}
    return ch.build(
        sites=sites,
        flows={"destination": ["a", "c"], "flow": [1, 2]},
        network={"hubs": 2, "centrals": 1, "central_candidates": ["a"]},
        time={"ready": "ready"},
    )


ONE_CENTRAL = ch.Solution({"a": "a", "b": "b", "c": "b"}, {"a": "a", "b": "a"})


def test_goods_with_no_origin_start_at_the_hub_that_takes_over():
    outage = by_hub(with_one_central([0, 0, None]), ONE_CENTRAL)["a"]
    assert (outage.solution.centrals, outage.metrics["transport"]) == (("b",), 4 + 2 * 1)
    assert [violation.kind for violation in outage.violations] == ["candidate"]


def test_a_central_that_no_hub_has_the_figures_to_replace_is_a_single_point_of_failure():
    outages = by_hub(with_one_central([0, None, None]), ONE_CENTRAL)
    assert [outages[hub].single_point_of_failure for hub in "ab"] == [True, False]
