"""What a planner adds to the model: direct lanes, a service promise, and metrics of their own."""

from __future__ import annotations

import math
from typing import Literal

import attrs

from coldchain_hub.errors import InputError
from coldchain_hub.model.matrices import ByPair, as_local, as_matrix, kept_implicit
from coldchain_hub.model.objective import METRICS
from coldchain_hub.model.values import (
    LABEL,
    Floats,
    Rebuilt,
    floats,
    require_amounts,
    require_limits,
)

METRIC_FACTORS = ("collection", "hub_link", "central_link", "distribution", "bypass")


@attrs.frozen(kw_only=True)
class Bypass:
    """The `[bypass]` table: lanes of `min_flow` or more may skip the hubs, at these factors."""

    min_flow: float = attrs.field(default=0.0, converter=float)
    cost: float = attrs.field(default=1.0, converter=float)
    time: float = attrs.field(default=1.0, converter=float)

    def __attrs_post_init__(self) -> None:
        require_limits("bypass.min_flow", self.min_flow)
        require_amounts("bypass.cost", self.cost)
        require_amounts("bypass.time", self.time)


@attrs.frozen(eq=False, kw_only=True)
class Service(Rebuilt):
    """The `[service]` table: `share` of the promised flow arrives `within` a time.

    `within` goes by destination, and is infinite where there is no promise.
    """

    within: Floats = attrs.field(converter=floats)
    leg: Literal["whole", "last"] = "whole"
    share: float = attrs.field(default=0.0, converter=float)

    def __attrs_post_init__(self) -> None:
        require_limits("service.within", self.within)
        if self.leg not in ("whole", "last"):
            raise InputError(f'service.leg must be "whole" or "last", not {self.leg!r}.')
        if not 0 <= self.share <= 1:
            raise InputError(f"service.share must be from 0 to 1, not {self.share:g}.")


@attrs.frozen(eq=False, kw_only=True)
class Metric(Rebuilt):
    """A `[metrics.NAME]` table: the user's own metric, such as CO2. It is minimised.

    `table[i, j]` stands in for the distances, unless it is None. `handling` and `hub` go by site.
    """

    name: str
    handling: Floats = attrs.field(converter=floats)
    hub: Floats = attrs.field(converter=floats)
    unit: str = attrs.field(default="", metadata=LABEL)
    table: Floats | None = attrs.field(default=None, converter=attrs.converters.optional(floats))
    per_distance: float = attrs.field(default=0.0, converter=float)
    collection: float = attrs.field(default=1.0, converter=float)
    hub_link: float = attrs.field(default=1.0, converter=float)
    central_link: float = attrs.field(default=1.0, converter=float)
    distribution: float = attrs.field(default=1.0, converter=float)
    bypass: float = attrs.field(default=1.0, converter=float)

    def __attrs_post_init__(self) -> None:
        where = f"metrics.{self.name}"
        if self.name in (*METRICS, "tail"):
            raise InputError(f"{where}: '{self.name}' is taken in [objective]. Use another name.")
        for key in ("per_distance", *METRIC_FACTORS):
            require_amounts(f"{where}.{key}", getattr(self, key))
        for key in ("handling", "hub"):
            require_amounts(f"{where}.{key}", getattr(self, key), blanks=True)
        if self.table is not None:
            require_amounts(f"Every entry of {where}.table", self.table)
            if self.table.ndim != 2 or self.table.diagonal().any():
                raise InputError(f"{where}.table must be square, with zeros on its diagonal.")


@kept_implicit("matrix")
@attrs.frozen(eq=False)
class Distances(ByPair):
    """The distance from site i to site j is `matrix[i, j]` × `scale`.

    Where nothing is priced by distance, `matrix` may be the matrix of costs, to save its memory.
    `local` is as in `Cost`, and is scaled too.
    """

    matrix: Floats = attrs.field(converter=as_matrix, repr=False)
    scale: float = attrs.field(default=1.0, converter=float)
    local: Floats | None = attrs.field(default=None, converter=as_local, repr=False)

    def __attrs_post_init__(self) -> None:
        if not 0 < self.scale < math.inf:
            raise InputError(f"The scale of the distances must be above 0, not {self.scale:g}.")
