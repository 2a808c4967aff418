import pandas as pd
import pytest

import coldchain_hub as ch
from coldchain_hub.io.problems import EXAMPLE
from coldchain_hub.io.settings import overridden

REFRESH = "products.berries.operations.refresh"


def test_the_example_has_no_warnings_and_freshness_changes_its_best_design(example, solved):
    assert ch.check(example) == []
    classic = ch.solve(example.with_weights({"transport": 1, "fixed": 1}), "ga")
    assert set(classic.solution.hubs) != set(solved.solution.hubs)
    assert ch.evaluate(example, classic.solution).objective > 1.01 * solved.objective


@pytest.mark.parametrize(
    ("overrides", "kind"),
    [
        ({"time.speed": 1}, "freshness_scale"),
        ({"time.speed": 3900}, "freshness_scale"),
        ({"objective.flow_time": 1e5}, "drowned_weight"),
        ({f"{REFRESH}.until": 30}, "idle_operation"),
        ({f"{REFRESH}.sites": []}, "idle_operation"),
        (
            {"objective.satisfaction": 100, "products.berries.fresh_satisfaction": 0},
            "lateness_rewarded",
        ),
        ({"objective.spoilage": 0}, "free_spoilage"),
    ],
)
def test_each_mistake_is_found(overrides, kind):
    assert kind in {finding.kind for finding in ch.check(ch.example(overrides))}


def with_paris_at(place, **settings):
    sites = pd.read_csv(EXAMPLE.with_name("sites.csv"))
    sites.loc[sites.id == "PAR", ["lat", "lon"]] = place
    flows, network = EXAMPLE.with_name("flows.csv"), {"hubs": 2, "centrals": 1}
    return ch.build(sites=sites, flows=flows, network=network, **settings)


def test_a_remote_site_is_named():
    [finding] = ch.check(with_paris_at((-33.9, 151.2)))
    assert (finding.kind, "Paris" in finding.message) == ("remote_site", True)


def test_swapped_coordinates_are_refused_for_one_site_or_for_all():
    with pytest.raises(ch.InputError, match="swapped for Paris"):
        with_paris_at((2.35, 48.86))
    with pytest.raises(ch.InputError, match=r"swapped: \d+% of the sites are at sea"):
        ch.example({"data.columns": {"lat": "lon", "lon": "lat"}})


def test_wrong_coordinates_are_only_a_warning_if_a_table_gives_the_distances():
    distances = ch.example().cost.matrix
    assert kinds(with_paris_at((2.35, 48.86), distances=distances)) == ["swapped_coordinates"]


SITES = pd.DataFrame(
    {
        "id": list("abcd"),
        "x": [0, 10, 0, 10],
        "y": [0, 0, 10, 10],
        "need": [0, 3, 4, 5],
        "promise": [None, 20, 20, None],
        "life": [40, 40, 40, 1e6],
    }
)
SHIPPED = pd.DataFrame({"origin": list("abc"), "destination": list("bcd"), "flow": 1})
FLOWS = {
    "shipped": SHIPPED,
    "demand": SHIPPED.assign(origin=""),
    "mixed": SHIPPED.assign(origin=["a", "", "c"]),
    "two products": SHIPPED.assign(origin=["a", "", "c"], product=["milk", "ice", "milk"]),
}
SOURCE = {"products.goods.sources": ["a"]}
SENT = {"network.capacity_counts": "sent", "network.hub_capacity": 99}
FLAT = {"network.centrals": "all"}
PERISHABLE = {"products.goods.fresh_for": 15, "products.goods.unit_value": 9}
REEFER = "products.goods.operations.reefer"
TASTY = {
    **PERISHABLE,
    "products.goods.fresh_satisfaction": 0,
    "objective.satisfaction": 1,
    REEFER: {"at": "road", "satisfaction": 5},
}


def small(flows, keys):
    """The dotted keys stand in the problem's file, and are no overrides."""
    settings = overridden({"network": {"hubs": 3, "centrals": 2}}, keys)
    return ch.build(sites=SITES, flows=FLOWS[flows], **settings)


def kinds(problem):
    return [finding.kind for finding in ch.check(problem)]


@pytest.mark.parametrize(
    ("flows", "overrides", "kind", "words"),
    [
        ("two products", {"products": {"milk": {}, "ice": {}}}, "free_inbound", "ice to c has no"),
        (
            "demand",
            {"products.goods.sources": ["a", "b"], "network.direct_senders": ["b"]},
            "indirect_source",
            "sourced at a",
        ),
        (
            "shipped",
            {"network.existing_hubs": ["a", "b"], "network.excluded_hubs": ["b"]},
            "forced_closure",
            "must close: b.",
        ),
        ("shipped", {"cost.collection": 0}, "free_tier", "cost.collection is 0"),
        ("shipped", {"cost.central_link": 0}, "free_tier", "cost.central_link is 0"),
        ("demand", {"cost.hub_link": 0}, "free_tier", "cost.hub_link is 0"),
        ("demand", {"cost.distribution": 0}, "free_tier", "cost.distribution is 0"),
        ("demand", {**SOURCE, **FLAT, "cost.collection": 0}, "free_tier", "cost.collection"),
        ("shipped", {"bypass.cost": 0}, "free_tier", "bypass.cost is 0"),
        ("shipped", {"cost.per_distance": 0}, "free_tier", "Every leg"),
        ("demand", {"time.consolidation_deadline": 9}, "no_effect", "no lane has an origin"),
        ("demand", SENT, "no_senders", "first stop"),
        ("shipped", SOURCE, "no_effect", "every lane of the product has an origin"),
        ("shipped", {"network.closing_cost": 5}, "no_effect", "no network.existing_hubs"),
        ("shipped", {**FLAT, "cost.hub_link": 0}, "no_effect", "every hub is central"),
        ("demand", {"cost.collection": 0}, "no_effect", "no lane has an origin"),
        ("shipped", {"network.hub_capacity": 0.5}, "capacity_shortfall", "at least 3, but"),
        (
            "demand",
            {**SOURCE, **FLAT, **PERISHABLE, "products.goods.fresh_for": 900},
            "freshness_scale",
            "take 10 to 14.14",
        ),
        ("demand", {**PERISHABLE, "products.goods.fresh_for": 900}, "freshness_scale", "is 900"),
        ("shipped", TASTY, "lateness_rewarded", "after reefer"),
    ],
)
def test_each_mistake_of_a_study_is_found_alone(flows, overrides, kind, words):
    [finding] = ch.check(small(flows, overrides))
    assert finding.kind == kind
    assert words in finding.message


@pytest.mark.parametrize(
    ("flows", "overrides"),
    [
        ("demand", {}),
        ("shipped", {"data.demand": "need"}),
        ("mixed", {**SOURCE, **FLAT}),
        ("demand", {**SOURCE, "network.direct_senders": ["a"]}),
        ("demand", SOURCE),
        ("shipped", {"network.opening_cost": 5, "network.periods": 1}),
        ("shipped", {"network.centrals": 1, "cost.central_link": 0}),
        ("shipped", {"network.direct_senders": list("abc"), "cost.hub_link": 0}),
        ("shipped", {"bypass": {"cost": 0, "min_flow": 2}}),
        ("mixed", {**SOURCE, **FLAT, "time.consolidation_deadline": 99}),
        ("shipped", SENT),
        ("shipped", {"service.within": "promise"}),
        ("shipped", {"service": {"within": "promise", "share": 0.5}}),
        # The last site's shelf life is no lane's, though an origin of -1 would index it.
        (
            "demand",
            {
                **SOURCE,
                **FLAT,
                **PERISHABLE,
                "products.goods.fresh_for": "life",
                "products.goods.operations.ice.until": 60,
            },
        ),
        ("shipped", {**PERISHABLE, REEFER: {"at": "road"}}),
        ("shipped", {**TASTY, f"{REEFER}.per_distance": 1}),
        (
            "shipped",
            {**TASTY, "metrics.co2": {}, "objective.co2": 1, f"{REEFER}.metrics.co2": 6},
        ),
        ("shipped", {**PERISHABLE, "objective.spoilage": 0, "limits.spoilage": 10}),
    ],
)
def test_no_warning_fires_where_it_does_not_apply(flows, overrides):
    assert ch.check(small(flows, overrides)) == []


def test_an_accepted_kind_is_no_longer_reported():
    assert kinds(small("shipped", {"cost.collection": 0, "checks.accept": ["free_tier"]})) == []
    with pytest.raises(ch.InputError, match=r"checks\.accept must be a list of .*free_tier"):
        small("shipped", {"checks.accept": ["free_tiers"]})


def test_a_tsplib_file_has_no_warnings(tmp_path):
    points = [f"{n + 1} {10 * (n % 3)} {10 * (n // 3)}" for n in range(9)]
    header = ["DIMENSION : 9", "EDGE_WEIGHT_TYPE : EUC_2D", "NODE_COORD_SECTION"]
    (tmp_path / "grid.tsp").write_text("\n".join([*header, *points, "EOF"]))
    (tmp_path / "grid.toml").write_text(
        'data = { benchmark = "grid.tsp", layout = "tsplib" }\n'
        'network = { hubs = 2, centrals = "all" }\n'
    )
    assert ch.check(ch.load(tmp_path / "grid.toml")) == []
