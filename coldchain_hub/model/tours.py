"""Delivery tours: the last leg as rounds from each site's hub, in place of a trip to each site."""

from __future__ import annotations

import math
from collections.abc import Mapping

import attrs

from coldchain_hub.errors import InputError
from coldchain_hub.model.values import (
    Floats,
    FrozenMap,
    Rebuilt,
    floats,
    frozen_map,
    require_amounts,
    require_limits,
)

MOST_VISITS = 1_000_000  # to one site in a period
TOURS_BESIDE_TRUCKS = (
    "[tours] and [trucks.distribution] would both pay for the vehicles of the last leg. Keep "
    "[tours] if a vehicle serves several sites in one round, and [trucks.distribution] if it goes "
    "to one site and back."
)


@attrs.frozen(eq=False, kw_only=True)
class Tours(Rebuilt):
    """The `[tours]` table. `visits` go by site, and `metrics` are for each unit of distance."""

    capacity: float = attrs.field(converter=float)
    visits: Floats = attrs.field(converter=floats)
    cost: float = attrs.field(default=0.0, converter=float)
    per_distance: float = attrs.field(default=0.0, converter=float)
    per_drop: float = attrs.field(default=0.0, converter=float)
    max_drops: float = attrs.field(default=math.inf, converter=float)
    max_time: float = attrs.field(default=math.inf, converter=float)
    drop_time: float = attrs.field(default=0.0, converter=float)
    metrics: Mapping[str, float] = attrs.field(factory=FrozenMap, converter=frozen_map)

    def __attrs_post_init__(self) -> None:
        if not self.capacity > 0:
            raise InputError(f"tours.capacity must be above 0, not {self.capacity:g}.")
        if not self.max_drops >= 1:
            raise InputError(f"tours.max_drops must be 1 or more, not {self.max_drops:g}.")
        for key in ("cost", "per_distance", "per_drop", "drop_time", "visits"):
            require_amounts(f"tours.{key}", getattr(self, key))
        require_amounts("Each of tours.metrics", list(self.metrics.values()))
        require_limits("tours.max_time", self.max_time)

    @property
    def are_paid(self) -> bool:
        return bool(self.cost or self.per_distance or self.per_drop)
