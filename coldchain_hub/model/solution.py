"""A design by site id, as people and files give it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import attrs

from coldchain_hub.errors import InputError
from coldchain_hub.model.values import FrozenMap


@attrs.frozen
class Treatment:
    """The choice for one late lane: an operation at a site, or `operation=None` to let it spoil.

    `origin` is None for a lane with no origin, and `site` for an operation on the road.
    """

    product: str
    origin: str | None
    destination: str
    operation: str | None
    site: str | None = None


def describe_lane(treatment: Treatment) -> str:
    origin = "" if treatment.origin is None else f" from '{treatment.origin}'"
    return f"{treatment.product}{origin} to '{treatment.destination}'"


def _by_id(mapping: Mapping[Any, Any]) -> Mapping[str, str]:
    return FrozenMap({str(key): str(value) for key, value in mapping.items()})


def _lane_of(treatment: Treatment) -> tuple[str, str, str]:
    return treatment.product, treatment.origin or "", treatment.destination


def _in_lane_order(treatments: Iterable[Treatment]) -> tuple[Treatment, ...]:
    return tuple(sorted(treatments, key=_lane_of))


@attrs.frozen
class Solution:
    """Each site's hub, each hub's central, and any treatments that are not the default.

    Solutions compare and hash by value.
    """

    hub_of: Mapping[str, str] = attrs.field(converter=_by_id)
    central_of: Mapping[str, str] = attrs.field(converter=_by_id)
    treatments: tuple[Treatment, ...] = attrs.field(default=(), converter=_in_lane_order)

    def __attrs_post_init__(self) -> None:
        for hub in dict.fromkeys(self.hub_of.values()):
            if self.hub_of.get(hub) != hub:
                raise InputError(f"'{hub}' serves as a hub, so its own hub must be '{hub}'.")
            if hub not in self.central_of:
                raise InputError(f"Hub '{hub}' has no central: add it to central_of.")
        for hub, central in self.central_of.items():
            if self.hub_of.get(hub) != hub:
                raise InputError(f"'{hub}' is in central_of, so it must be its own hub in hub_of.")
            if self.central_of.get(central) != central:
                raise InputError(
                    f"'{central}' serves as a central, so its own central must be '{central}'."
                )
        counts = Counter(map(_lane_of, self.treatments))
        for treatment in self.treatments:
            if counts[_lane_of(treatment)] > 1:
                raise InputError(f"{describe_lane(treatment)} has two treatments.")

    @property
    def hubs(self) -> tuple[str, ...]:
        """The open hubs, centrals included."""
        return tuple(self.central_of)

    @property
    def centrals(self) -> tuple[str, ...]:
        """The central hubs."""
        return tuple(hub for hub, central in self.central_of.items() if hub == central)
