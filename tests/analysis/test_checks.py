import pandas as pd
import pytest

import coldchain_hub as ch
from coldchain_hub.io.problems import EXAMPLE

REFRESH = "products.berries.operations.refresh"


def test_the_example_has_no_warnings_and_freshness_changes_its_best_design(example, solved):
    assert ch.check(example) == []
    classic = ch.solve(example.with_weights({"transport": 1, "fixed": 1}), "ga")
    assert set(classic.solution.hubs) != set(solved.solution.hubs)
    assert ch.evaluate(example, classic.solution).objective > 1.01 * solved.objective


@pytest.mark.parametrize(
    ("overrides", "kind"),
    [
        ({"data.columns": {"lat": "lon", "lon": "lat"}}, "swapped_coordinates"),
        ({"time.speed": 1}, "freshness_scale"),
        ({"time.speed": 3900}, "freshness_scale"),
        ({"objective.flow_time": 1e5}, "drowned_weight"),
        ({f"{REFRESH}.until": 30}, "idle_operation"),
        ({f"{REFRESH}.sites": []}, "idle_operation"),
        ({f"{REFRESH}.until": "inf"}, "endless_operation"),
        (
            {"objective.satisfaction": 100, "products.berries.fresh_satisfaction": 0},
            "lateness_rewarded",
        ),
        ({"objective.spoilage": 0}, "free_spoilage"),
    ],
)
def test_each_mistake_is_found(overrides, kind):
    assert kind in {finding.kind for finding in ch.check(ch.example(overrides))}


@pytest.mark.parametrize(
    ("place", "kind"), [((2.35, 48.86), "swapped_coordinates"), ((-33.9, 151.2), "remote_site")]
)
def test_one_misplaced_site_is_named(place, kind):
    sites = pd.read_csv(EXAMPLE.with_name("sites.csv"))
    sites.loc[sites.id == "PAR", ["lat", "lon"]] = place
    problem = ch.build(
        sites=sites, flows=EXAMPLE.with_name("flows.csv"), network={"hubs": 2, "centrals": 1}
    )
    assert any(finding.kind == kind and "Paris" in finding.message for finding in ch.check(problem))
