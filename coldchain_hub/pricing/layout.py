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
COST, TIME = range(2)
COLLECTION, HUB_LINK, CENTRAL_LINK, DISTRIBUTION = range(4)
TIERS = ("collection", "hub_link", "central_link", "distribution")
MOST_STOPS = 4

FRESH, TREATED, SPOILED = range(3)
STATES = ("fresh", "treated", "spoiled")
LAST_RESORT, NEVER, IF_CHEAPER = range(3)  # in the order of SPOILING
# In place of an operation's position, and of a site's.
NO_OPERATION, DEFAULT_TREATMENT = -1, -2
NOWHERE = -1
# The columns of a table of metrics, in the order of METRICS.
TRANSPORT, DELIVERY_TIME, SATISFACTION, OPERATIONS, SPOILAGE, FIXED, FLOW_TIME = range(7)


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
    floats="consolidation_limit tail transport_weight delivery_time_weight satisfaction_weight "
    "operations_weight spoilage_weight fixed_weight flow_time_weight overdue_weight",
    # `timed`: some lane's price or feasibility jumps with its delivery time.
    flags="capacitated sent_only risk_averse timed",
)
SITE = record(
    # `start` is when a site's goods set off. The two costs are those of opening it in each role.
    floats="start unloading cost_as_hub cost_as_central capacity",
    flags="direct sends receives can_be_hub can_be_central must_be_hub must_be_central",
)
LANE = record(
    floats="flow fresh_for deadline",
    ints="origin destination product",
    flags="paired",  # its route depends on two sites' hubs, not on its destination's alone
)
PRODUCT = record(
    floats="spoilage_penalty unit_value fresh_satisfaction",
    ints="first_operation end_operation spoiling",
)
OPERATION = record(
    # The least prices are over the hub candidates, and infinite if none offers the operation.
    floats="after until reach_by satisfaction least_cost least_unit_cost",
    # `uniform`: every site offers it at one price, so only the first stop that may do it matters.
    flags="central_only uniform",
)
# What one site asks for one operation. `cost` is infinite where the site does not offer it.
TARIFF = record(floats="cost unit_cost")
# From reaching a first hub to leaving a last, handling included.
ROUTE = record(
    floats="cost time consolidated_time",
    ints="first last stops loaded_stops",  # the first `loaded_stops` count against capacities
    reach=f"({MOST_STOPS},)f8",  # the time to each stop
    stop=f"({MOST_STOPS},)i4",
    tier=f"({MOST_STOPS},)u1",  # of the leg that leads to each stop
    is_central=f"({MOST_STOPS},)u1",
)


class Packed(NamedTuple):
    """Everything that pricing reads."""

    rules: Records  # one record
    cost: Array  # [from, to]
    time: Array
    rates: Array  # [measure, tier]: the factor on `cost` or `time`
    handling: Array  # [measure, site]
    usable: Array  # [site, hub]: whether the assignment rules let the site use the hub
    sites: Records
    lanes: Records
    flows: Array  # [lane, scenario]
    probability: Array
    products: Records
    operations: Records
    tariffs: Records  # [operation, site]
