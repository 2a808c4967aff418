"""What may be built, and the costs and times of moving goods through it."""

from __future__ import annotations

import math
from typing import Any, Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike

from coldchain_hub.errors import InputError
from coldchain_hub.model.decay import require_temperatures
from coldchain_hub.model.matrices import (
    ByPair,
    CrowFlies,
    HubRows,
    as_local,
    as_matrix,
    kept_implicit,
)
from coldchain_hub.model.sizes import NO_SIZE
from coldchain_hub.model.values import (
    Flags,
    Floats,
    Indices,
    Rebuilt,
    flags,
    floats,
    full_like,
    indices,
    require_amounts,
    require_limits,
    stored,
)


def _as_allowed(values: ArrayLike | None) -> Flags | None:
    return None if values is None else as_matrix(values, np.bool_)


@kept_implicit("allowed")
@attrs.frozen(eq=False, kw_only=True)
class Network(Rebuilt):
    """The `[network]` table, with one entry for each site in every array.

    A cost is NaN where the sites table leaves it blank, which only a non-candidate may do.
    `allowed[site, hub]` is the `allowed` table, or None where there is none.
    Excluded hubs are already struck from the candidates. A `dock_temperature` is NaN where the
    goods keep their own. `existing_size` has positions among the problem's sizes, or -1.

    Where a count is a range, `hubs` or `centrals` is its upper end, and `fewest_hubs` or
    `fewest_centrals` its lower. `all_central` says "all" of a number of hubs that is a range.
    """

    hubs: int
    centrals: int
    hub_candidates: Flags = attrs.field(converter=flags)
    central_candidates: Flags = attrs.field(converter=flags)
    required_hubs: Flags = attrs.field(converter=flags)
    required_centrals: Flags = attrs.field(converter=flags)
    direct_senders: Flags = attrs.field(converter=flags)
    hub_cost: Floats = attrs.field(converter=floats)
    central_cost: Floats = attrs.field(converter=floats)
    hub_capacity: Floats = attrs.field(converter=floats)
    max_access_time: Floats = attrs.field(converter=floats)
    capacity_counts: Literal["throughput", "sent"] = "throughput"
    allowed: Flags | None = attrs.field(default=None, converter=_as_allowed, repr=False)
    fewest_hubs: int | None = None
    fewest_centrals: int | None = None
    all_central: bool = False
    existing_hubs: Flags = attrs.field(default=full_like("hub_cost"), converter=flags)
    opening_cost: Floats = attrs.field(default=full_like("hub_cost"), converter=floats)
    closing_cost: Floats = attrs.field(default=full_like("hub_cost"), converter=floats)
    periods: float = attrs.field(default=1.0, converter=float)
    max_changes: float = attrs.field(default=math.inf, converter=float)
    source_capacity: Floats = attrs.field(default=full_like("hub_cost", math.inf), converter=floats)
    dock_temperature: Floats = attrs.field(
        default=full_like("hub_cost", math.nan), converter=floats
    )
    existing_size: Indices = attrs.field(default=full_like("hub_cost", NO_SIZE), converter=indices)
    min_hub_load: Floats = attrs.field(default=full_like("hub_cost"), converter=floats)

    def __attrs_post_init__(self) -> None:
        required = self.required_hubs | self.required_centrals  # a central is a hub too
        object.__setattr__(self, "required_hubs", flags(required))
        for key in ("hub_cost", "central_cost", "opening_cost", "closing_cost"):
            require_amounts(f"network.{key}", getattr(self, key), blanks=True)
        require_amounts("network.min_hub_load", self.min_hub_load)
        if not 0 < self.periods < math.inf:
            raise InputError(f"network.periods must be above 0, not {self.periods:g}.")
        for key in ("max_changes", "hub_capacity", "max_access_time", "source_capacity"):
            require_limits(f"network.{key}", getattr(self, key))
        require_temperatures("network.dock_temperature", self.dock_temperature, blanks=True)
        if self.capacity_counts not in ("throughput", "sent"):
            raise InputError(
                f'network.capacity_counts must be "throughput" or "sent", '
                f"not {self.capacity_counts!r}."
            )

    def with_fields(self, **changes: Any) -> Network:
        """Like `attrs.evolve`, which would make an implicit `allowed` whole."""
        fields = {field.name: stored(self, field.name) for field in attrs.fields(Network)}
        return Network(**{**fields, **changes})


@kept_implicit("matrix")
@attrs.frozen(eq=False, kw_only=True)
class Cost(ByPair):
    """The `[cost]` table. `matrix[i, j]` is the cost of moving one unit from site i to site j.

    Its diagonal is zero. `local[i]`, if given, is that of a delivery to site i from a hub there.
    """

    matrix: Floats = attrs.field(converter=as_matrix, repr=False)
    handling: Floats = attrs.field(converter=floats)
    collection: float = attrs.field(default=1.0, converter=float)
    hub_link: float = attrs.field(default=1.0, converter=float)
    central_link: float = attrs.field(default=1.0, converter=float)
    distribution: float = attrs.field(default=1.0, converter=float)
    local: Floats | None = attrs.field(default=None, converter=as_local, repr=False)

    def __attrs_post_init__(self) -> None:
        _require_matrix("cost", stored(self, "matrix"))
        require_amounts("cost.handling", self.handling, blanks=True)
        for key in ("collection", "hub_link", "central_link", "distribution"):
            require_amounts(f"cost.{key}", getattr(self, key))


@kept_implicit("matrix")
@attrs.frozen(eq=False, kw_only=True)
class Time(ByPair):
    """The `[time]` table. `matrix[i, j]` is the travel time from site i to site j.

    Its diagonal is zero. `local[i]`, if given, is that of a delivery to site i from a hub there.
    """

    matrix: Floats = attrs.field(converter=as_matrix, repr=False)
    ready: Floats = attrs.field(converter=floats)
    loading: Floats = attrs.field(converter=floats)
    handling: Floats = attrs.field(converter=floats)
    unloading: Floats = attrs.field(converter=floats)
    hub_link: float = attrs.field(default=1.0, converter=float)
    central_link: float = attrs.field(default=1.0, converter=float)
    deadline: float = attrs.field(default=math.inf, converter=float)
    consolidation_deadline: float = attrs.field(default=math.inf, converter=float)
    local: Floats | None = attrs.field(default=None, converter=as_local, repr=False)

    def __attrs_post_init__(self) -> None:
        _require_matrix("time", stored(self, "matrix"))
        for key in ("ready", "loading", "handling", "unloading"):
            require_amounts(f"time.{key}", getattr(self, key), blanks=True)
        for key in ("hub_link", "central_link"):
            require_amounts(f"time.{key}", getattr(self, key))
        for key in ("deadline", "consolidation_deadline"):
            require_limits(f"time.{key}", getattr(self, key))


def _require_matrix(what: str, matrix: Floats | CrowFlies | HubRows) -> None:
    if isinstance(matrix, CrowFlies | HubRows):  # of straight lines, one row shows any fault
        entries = matrix[0] if isinstance(matrix, CrowFlies) else matrix.table
        require_amounts(f"Every {what} between two sites", entries)
        return
    require_amounts(f"Every {what} between two sites", matrix)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or matrix.diagonal().any():
        raise InputError(f"The {what} matrix must be square, with zeros on its diagonal.")
