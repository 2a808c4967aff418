"""A problem as the few flat arrays that kernels read.

Every limit is stored with its tolerance added, so `value > limit` is the model's "exceeds".
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Records = NDArray[Any]
Record = Any
Array = NDArray[Any]

TOLERANCE = 1e-9
NO_OPERATION = -1
DEFAULT_TREATMENT = -2
FRESH, TREATED, SPOILED = 0, 1, 2
LAST_RESORT, NEVER, IF_CHEAPER = 0, 1, 2
# The columns of a table of metrics, in the order of METRICS.
TRANSPORT, DELIVERY_TIME, SATISFACTION, OPERATIONS, SPOILAGE, FIXED, FLOW_TIME = range(7)


def record(floats: str = "", ints: str = "", flags: str = "", **arrays: Any) -> np.dtype[Any]:
    """A record type, from its field names by kind."""
    fields = [(name, "f8") for name in floats.split()]
    fields += arrays.items()
    fields += [(name, "i4") for name in ints.split()] + [(name, "?") for name in flags.split()]
    return np.dtype(fields, align=True)


RULES = record(
    floats="collection distribution cost_hub_link cost_central_link time_hub_link "
    "time_central_link consolidation_limit tail transport_weight delivery_time_weight "
    "satisfaction_weight operations_weight spoilage_weight fixed_weight flow_time_weight",
    # `timed`: some lane's price or feasibility jumps with its delivery time.
    flags="capacitated sent_only risk_averse timed",
)
SITE = record(
    floats="start unloading cost_handling time_handling hub_cost central_cost capacity",
    flags="direct sends receives can_be_hub can_be_central must_be_hub must_be_central",
)
LANE = record(floats="flow fresh_for deadline", ints="origin destination product")
PRODUCT = record(
    floats="spoilage_penalty unit_value fresh_satisfaction",
    ints="first_operation end_operation spoiling",
)
# `uniform`: every site offers it at one price, so only the first stop that may do it matters.
OPERATION = record(floats="after until reach_by satisfaction", flags="central_only uniform")
# `cost` is infinite where a site does not offer the operation.
TARIFF = record(floats="cost unit_cost")
# The way from a first hub to a last, handling included. `reach` is the time to each stop.
ROUTE = record(
    floats="cost time consolidated_time",
    ints="first last stops",
    reach="(4,)f8",
    stop="(4,)i4",
    is_central="(4,)u1",
)
CHOICE = record(
    floats="price satisfaction spoilage", ints="lane operation site", flags="is_default"
)
PRICED_LANE = record(
    floats="unit_cost time price spoilage",
    ints="first_hub last_hub state operation site",
    flags="misses_deadline",
)


class Packed(NamedTuple):
    """Everything that pricing reads."""

    rules: Records  # one record
    cost: Array
    time: Array
    usable: Array  # [site, hub]: whether the assignment rules let the site use the hub
    sites: Records
    lanes: Records
    flows: Array  # [lane, scenario]
    probability: Array
    products: Records
    operations: Records
    tariffs: Records  # [operation, site]
