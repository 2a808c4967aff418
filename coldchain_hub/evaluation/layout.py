"""A problem as the few flat arrays that compiled code reads.

Every limit is stored with its tolerance added, so `value > limit` is the model's "exceeds".
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Records = NDArray[Any]
Record = Any
Array = NDArray[Any]

# The measures of a route, and the tiers of its legs: the rows and columns of the table of rates.
# After the distance comes a measure for each of the user's own metrics.
COST, TIME, DISTANCE, FIRST_OWN_MEASURE = range(4)
COLLECTION, HUB_LINK, CENTRAL_LINK, DISTRIBUTION, BYPASS = range(5)
HUB_TIERS = ("collection", "hub_link", "central_link", "distribution")
TIERS = (*HUB_TIERS, "bypass")
FIRST_VEHICLE = len(TIERS)  # in the table of trucks, which has a row for each tier before that
NO_TABLE = -1
THROUGH_HUBS, BYPASSING, ON_THE_SPOT, UNSERVED = range(4)  # the kinds of option, as in `WAYS`
NO_ORIGIN = -1  # as in the model's lanes
MOST_STOPS = 4

FRESH, TREATED, SPOILED, UNDELIVERED = range(4)
STATES = ("fresh", "treated", "spoiled", "unserved")
LAST_RESORT, NEVER, IF_CHEAPER = range(3)  # in the order of SPOILING
# In place of an operation's position, and of a site's.
NO_OPERATION, DEFAULT_TREATMENT = -1, -2
NOWHERE = -1
# The columns of a table of metrics, in the order of METRICS. Shortage, if the problem has that
# metric, comes after the user's own, and `life_used` after that.
TRANSPORT, DELIVERY_TIME, SATISFACTION, OPERATIONS, SPOILAGE, FIXED, FLOW_TIME = range(7)
OVERDUE, FIRST_OWN_METRIC = 7, 8
NO_METRIC = -9


class _Record(np.void):  # type: ignore[misc]
    """Its fields are attributes, as in compiled code. `numpy.record` is several times slower."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except ValueError:
            raise AttributeError(name) from None

    def __setattr__(self, name: str, value: Any) -> None:
        self[name] = value


def record(floats: str = "", ints: str = "", flags: str = "", **arrays: Any) -> np.dtype[Any]:
    """A record type, from its field names by kind."""
    fields = [(name, "f8") for name in floats.split()]
    fields += arrays.items()
    fields += [(name, "i4") for name in ints.split()]
    fields += [(name, "?") for name in flags.split()]
    return np.dtype((_Record, np.dtype(fields, align=True)))


def records(dtype: np.dtype[Any], shape: int | tuple[int, ...], **columns: Any) -> Records:
    """An array of records from its columns."""
    table = np.zeros(shape, dtype)
    for name, values in columns.items():
        table[name] = values
    return table


RULES = record(
    floats="consolidation_limit max_changes tail transport_weight delivery_time_weight "
    "satisfaction_weight operations_weight spoilage_weight fixed_weight flow_time_weight "
    "overdue_weight shortage_weight life_used_weight",
    # `nearness` is the measure of `Problem.nearness`, and `life_used` the column of that metric.
    ints="existing_hubs nearness life_used",
    # `timed`: some lane's cost or feasibility jumps with its delivery time.
    # `planning`: some lane's outcome needs more than the paper's model.
    # `plain`: none does, no lane has several routing options, and there are no trucks.
    # `supplied`: some lane has no origin, so the routes from centrals are needed.
    # `bars_sites`: some product may not stop at some hub, some source has nothing to give, some
    #   site may be beyond a tour, or the problem is `ranged`.
    # `bounding`: lanes choose their options by the lower bound on trucks (see `priced.py`).
    # `ranged`: some tier has links that none of its vehicles can run.
    # `adjusts_costs`: life may have a price, lanes have seasons, or supplies have prices.
    # `hurries_tours`: some lane may have little time to spare on a tour.
    # `ages`: some lane is not late by the clock alone.
    flags="capacitated sent_only risk_averse timed planning plain supplied last_leg_only "
    "treats_by_distance trucked bars_sites bounding ages ranged adjusts_costs toured "
    "hurries_tours",
)
SITE = record(
    # `start` is when a site's goods set off. `cost_as_…` is its weighted cost in each role.
    floats="start unloading within cost_as_hub cost_as_central closing_cost capacity min_load",
    flags="direct existing can_be_hub can_be_central must_be_hub must_be_central",
)
LANE = record(
    floats="flow fresh_for deadline",  # without an origin, `fresh_for` is the longest it could be
    ints="position origin destination product",
    # `paired`: its outcome depends on two sites' hubs, not on its destination's alone.
    # `has_options`: its route is not simply from its origin through the hubs.
    # `on_the_spot`: its destination is its only origin.
    # `may_skip_hubs`: some option of it stops at no hub.
    # `uses_supply`: it has an origin or sources.
    # `chooses_both_hubs`: it is freely allocated at both ends. Such a lane is not `paired`.
    # `overfills_tour`: one visit could not carry it, with what the site's tours carry in any case.
    flags="paired has_options may_bypass on_the_spot may_go_unserved may_skip_hubs uses_supply "
    "chooses_both_hubs overfills_tour",
)
PRODUCT = record(
    # `life_price` is the weighted cost of a unit that uses its whole shelf life.
    floats="spoilage_penalty unit_value fresh_satisfaction cost_factor space max_leg_time "
    "decay_cost life_price",
    ints="first_operation end_operation first_source end_source spoiling",
    flags="can_be_cooled",
)
# A lane that belongs to one scenario, with its flow there (see `rules/seasons.py`).
SEASON = record(floats="flow", ints="scenario variant")
# A product's variant at one site. `source_cost` is 0 unless that is one of its sources. It `is_dry`
# if its supply there is 0, and `bars_stops` if it is not among the product's `hubs`. `rate` is how
# fast goods that start there age, and the two least figures are over all hub candidates.
START = record(
    floats="fresh_for source_cost shortage_cost rate dock_rate storage_time usable_share "
    "least_dock_rate least_storage_time",
    flags="is_dry bars_stops",
)
# A routing option of a lane. `route` is a position in the flattened routes, and counts only if the
# kind is THROUGH_HUBS. An unserved lane has its destination for its origin.
OPTION_FIELDS = "lane kind origin route operation site"
# `share` is set once the option is taken. Only a default option has a `score`, and may be
# infeasible.
OPTION = record(floats="share score", ints=f"{OPTION_FIELDS} case", flags="is_feasible spoils")
OPERATION = record(
    # The least costs are over the hub candidates, and infinite if none offers the operation.
    # `own_metrics_cost` is what a unit adds to the objective through the user's own metrics.
    # `rate` is how fast goods age at its temperature, if it `cools`.
    floats="after until reach_by satisfaction per_distance own_metrics_cost rate "
    "least_cost least_unit_cost",
    # `uniform`: every site offers it at one tariff, so only the first eligible stop matters.
    flags="central_only on_road uniform cools",
)
# A limit on a metric's mean, which is a least value if `at_least`. A service promise is one too.
LIMIT = record(floats="value", ints="metric", flags="at_least is_service")
# What one site asks for one operation. `cost` is infinite where the site does not offer it.
TARIFF = record(floats="cost unit_cost")
# `most_load` is the capacity with its tolerance. The weighted costs are what a trip, and each unit
# of its distance, add to the objective. A tier without trucks has one that does not `run`.
# Only a tier's row `runs`, and has the range of rows of its vehicles (see `rules/trucks.py`).
TRUCK = record(
    floats="capacity most_load least_trips cost per_distance weighted_cost weighted_per_distance "
    "most_distance",
    ints="first_vehicle end_vehicle",
    flags="runs whole",
)
# A size at one site. `fixed` includes its opening cost, if that is due.
SIZE = record(
    floats="capacity most_load fixed handling weighted_fixed weighted_handling", flags="is_possible"
)
# The trips that a unit of a lane's flow is sure to cause in three of the tiers, and the mean trips
# that the lane makes as a bypass.
TRIP_SHARES = record(floats="collection distribution bypass bypass_trips")
# The `[tours]` table. `most_time` has its tolerance, and `max_time` has none.
TOURS = record(floats="cost per_distance per_drop drop_time max_time most_time")
# A site as a stop on tours (see `rules/tours.py`). `visits` and `least_tours` are for each unit of
# its load. `known_delay` is 0 unless real tours take the place of the estimate.
STOP = record(floats="visits least_tours local_distance local_time known_delay")
# How a matrix that is not kept whole is worked out: see `CrowFlies`, or `HubRows` if `has_rows`.
LINE = record(floats="factor", ints="inward", flags="geographic has_rows")
HOME = record(ints="row", flags="is_anchor")
# From reaching a first hub to leaving a last, handling included.
ROUTE = record(
    floats="cost time consolidated_time longest_leg",
    ints="first last stops loaded_stops",  # the first `loaded_stops` count against capacities
    reach=f"({MOST_STOPS},)f8",  # the time to each stop
    stop=f"({MOST_STOPS},)i4",
    tier=f"({MOST_STOPS},)u1",  # of the leg that leads to each stop
    is_central=f"({MOST_STOPS},)u1",
)


class Packed(NamedTuple):
    """Everything about a problem that compiled code reads."""

    rules: Records  # one record
    cost: Array  # [from, to]; with `lines`, this and the next two are empty or `HubRows.table`
    time: Array
    distance: Array  # up to the factor in `rates`, which is 0 if they are unknown
    points: Array  # [site]: as `CrowFlies` has them
    homes: Records  # [site]: as `HubRows` has them
    lines: Records  # [COST, TIME or DISTANCE]; empty if the matrices are kept whole
    tables: Array  # [table, from, to]: what own metrics use in place of the distances
    table_of: Array  # [measure]: its table, or NO_TABLE
    rates: Array  # [measure, tier]: the factor on the measure's matrix
    handling: Array  # [measure, site]
    local: Array  # [measure, site]: the length of a delivery to it from a hub there
    usable: Array  # [site, column]: whether the assignment rules let the site use a hub
    usable_column: Array  # [hub]
    sites: Records
    consolidation_groups: Records  # [group, site]: whom the consolidation deadline binds
    existing: Array  # the sites that have a closing cost
    hub_amounts: Array  # [site, role, metric]
    sizes: Records  # [site, size]
    lanes: Records
    seasons: Records  # [lane]; empty unless each scenario has its own routing
    flows: Array  # [lane, scenario]
    loads: Array  # [lane, scenario]: the flow times its product's space
    probability: Array
    products: Records
    sources: Array  # those of each product in turn
    starts: Records  # [variant, site]
    supply_prices: Array  # [product, site, scenario]; empty unless the problem is a priced one
    operations: Records
    tariffs: Records  # [operation, site]
    operation_amounts: Array  # [operation, own metric]: for each unit treated
    own_weights: Array  # [own metric]
    limits: Records
    trucks: Records  # [tier, and then vehicle]
    truck_amounts: Array  # [as the trucks, own metric]: for each trip and unit of distance
    trip_shares: Records  # [lane]; empty without trucks
    tours: Records  # one record
    tour_amounts: Array  # [own metric]: for each unit of distance
    stops: Records  # [season, site]; one season unless each has its own routing, none without tours
