"""The places of a network."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from functools import cached_property

import attrs

from coldchain_hub.errors import InputError, listing, suggestion
from coldchain_hub.model.values import LABEL, Floats, Rebuilt, as_tuple, floats


@attrs.frozen(eq=False, kw_only=True)
class Sites(Rebuilt):
    """The sites, in the order that every array of the problem follows.

    Attributes:
        ids: What tables and designs call each site.
        names: What people are shown; the ids by default.
        coordinates: One (x, y) row for each site, or None. NaN where unknown.
        geographic: Whether x is a longitude and y a latitude.
    """

    ids: tuple[str, ...] = attrs.field(converter=as_tuple)
    names: tuple[str, ...] = attrs.field(
        default=attrs.Factory(lambda self: self.ids, takes_self=True),
        converter=as_tuple,
        metadata=LABEL,
    )
    coordinates: Floats | None = attrs.field(
        default=None, converter=attrs.converters.optional(floats), metadata=LABEL
    )
    geographic: bool = attrs.field(default=False, metadata=LABEL)

    def __attrs_post_init__(self) -> None:
        if repeated := [site for site, count in Counter(self.ids).items() if count > 1]:
            raise InputError(f"Duplicate site: {listing(repeated)}. List each site once.")
        if len(self.names) != len(self.ids):
            raise InputError(f"There are {len(self.names)} names for {len(self.ids)} sites.")
        if self.coordinates is not None and self.coordinates.shape != (len(self.ids), 2):
            raise InputError("Coordinates need one row of two numbers for each site.")

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def _positions(self) -> Mapping[str, int]:
        return {site: position for position, site in enumerate(self.ids)}

    def position(self, site: str) -> int:
        """Return where a site stands in `ids`."""
        try:
            return self._positions[site]
        except KeyError:
            hint = suggestion(str(site), self.ids)
            raise InputError(f"The problem has no site '{site}'.{hint}") from None
