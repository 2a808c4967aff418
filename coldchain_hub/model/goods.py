"""What is shipped: products, their treatments, the lanes and the scenarios of demand."""

from __future__ import annotations

import math
from typing import Literal

import attrs
import numpy as np

from coldchain_hub.errors import InputError
from coldchain_hub.model.values import (
    Flags,
    Floats,
    Indices,
    Rebuilt,
    as_tuple,
    flags,
    floats,
    indices,
    require_amounts,
    require_limits,
)

SPOILING = ("last_resort", "never", "if_cheaper")


@attrs.frozen(eq=False, kw_only=True)
class Operation(Rebuilt):
    """A way to treat a late lane, such as refreshing or freezing. Arrays go by treating site."""

    name: str
    sites: Flags = attrs.field(converter=flags)
    cost: Floats = attrs.field(converter=floats)
    unit_cost: Floats = attrs.field(converter=floats)
    at: Literal["hub", "central"] = "hub"
    after: float = attrs.field(default=0.0, converter=float)
    until: float = attrs.field(default=math.inf, converter=float)
    reach_by: float = attrs.field(default=math.inf, converter=float)
    satisfaction: float = attrs.field(default=0.0, converter=float)

    def __attrs_post_init__(self) -> None:
        where = f"of operation '{self.name}'"
        if self.at not in ("hub", "central"):
            raise InputError(f'`at` {where} must be "hub" or "central", not {self.at!r}.')
        for key in ("cost", "unit_cost"):
            require_amounts(f"`{key}` {where}", getattr(self, key), blanks=True)
        for key in ("after", "satisfaction"):
            require_amounts(f"`{key}` {where}", getattr(self, key))
        for key in ("until", "reach_by"):
            require_limits(f"`{key}` {where}", getattr(self, key))


@attrs.frozen(eq=False, kw_only=True)
class Product(Rebuilt):
    """A kind of goods. `fresh_for` goes by origin, and is infinite for goods that keep."""

    name: str
    fresh_for: Floats = attrs.field(converter=floats)
    operations: tuple[Operation, ...] = attrs.field(default=(), converter=as_tuple)
    deadline: float = attrs.field(default=math.inf, converter=float)
    spoiling: Literal["last_resort", "never", "if_cheaper"] = "last_resort"
    spoilage_penalty: float = attrs.field(default=0.0, converter=float)
    unit_value: float = attrs.field(default=0.0, converter=float)
    fresh_satisfaction: float = attrs.field(default=0.0, converter=float)

    def __attrs_post_init__(self) -> None:
        table = f"products.{self.name}"
        if self.spoiling not in SPOILING:
            raise InputError(
                f"{table}.spoiling must be one of {', '.join(SPOILING)}, not {self.spoiling!r}."
            )
        for key in ("fresh_for", "deadline"):
            require_limits(f"{table}.{key}", getattr(self, key))
        for key in ("spoilage_penalty", "unit_value", "fresh_satisfaction"):
            require_amounts(f"{table}.{key}", getattr(self, key))


@attrs.frozen
class Scenario:
    """One possible level of demand. Its `scale` is already in the lanes' flows."""

    name: str = "base"
    probability: float = attrs.field(default=1.0, converter=float)

    def __attrs_post_init__(self) -> None:
        if not 0 < self.probability <= 1 + 1e-6:
            raise InputError(
                f"scenarios.{self.name}.probability must be above 0 and at most 1, "
                f"not {self.probability:g}."
            )


@attrs.frozen(eq=False, kw_only=True)
class Lanes(Rebuilt):
    """Each (product, origin, destination) with flow, once.

    Attributes:
        product: Positions in `Problem.products`.
        origin: Positions in `Problem.sites`.
        destination: Positions in `Problem.sites`.
        flows: A row for each lane and a column for each scenario.
        deadline: The tightest deadline on the lane's own rows, or infinity.
    """

    product: Indices = attrs.field(converter=indices)
    origin: Indices = attrs.field(converter=indices)
    destination: Indices = attrs.field(converter=indices)
    flows: Floats = attrs.field(converter=floats)
    deadline: Floats = attrs.field(
        default=attrs.Factory(lambda self: np.full(len(self.origin), np.inf), takes_self=True),
        converter=floats,
    )

    def __attrs_post_init__(self) -> None:
        if len(self) == 0:
            raise InputError("The problem has no lanes: no flow is above zero.")
        columns = (self.product, self.destination, self.flows, self.deadline)
        if self.flows.ndim != 2 or any(len(column) != len(self) for column in columns):
            raise InputError("Each lane needs a product, two sites, a row of flows and a deadline.")
        require_amounts("Every flow", self.flows)
        require_limits("Every lane's deadline", self.deadline)
        if not self.flows.any(axis=1).all():
            raise InputError("A lane needs a flow above zero in at least one scenario.")

    def __len__(self) -> int:
        return len(self.origin)
