"""Matrices over pairs of sites that are too large to keep, so that entries are worked out."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, ClassVar, TypeVar

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from coldchain_hub.errors import InputError
from coldchain_hub.model.limits import MAX_MATRIX_SITES
from coldchain_hub.model.values import (
    Flags,
    Floats,
    Indices,
    Rebuilt,
    floats,
    indices,
    read_only,
    require_amounts,
    stored,
)

EARTH_RADIUS = 6371.0088
FEW_SITES = 2_000
"""With up to so many, every matrix is simply kept."""
ENTRIES_AT_A_TIME = 100_000

Part = TypeVar("Part", bound=type)


class Implicit(Rebuilt):
    """A square matrix that can be indexed like an array."""

    dtype: ClassVar[type]
    ndim = 2

    def __len__(self) -> int:
        raise NotImplementedError

    def at(self, rows: Indices, columns: Indices) -> NDArray[Any]:
        """The entries for two arrays of sites, which broadcast."""
        raise NotImplementedError

    @property
    def shape(self) -> tuple[int, int]:
        return len(self), len(self)

    def __getitem__(self, key: Any) -> Any:
        row_key, column_key = key if isinstance(key, tuple) else (key, slice(None))
        rows, columns = self._sites[row_key], self._sites[column_key]
        if isinstance(row_key, slice) or isinstance(column_key, slice):
            rows = np.reshape(rows, np.shape(rows) + (1,) * np.ndim(columns))
        return self.at(rows, columns)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        """A new array, which nothing else holds."""
        if not self.fits:
            raise InputError(
                f"A whole matrix of {len(self):,} sites is too large; the limit is "
                f"{MAX_MATRIX_SITES:,}. Index it for the rows or the entries that you need."
            )
        whole, top = np.empty(self.shape, dtype or self.dtype), 0
        for block in self.blocks():
            whole[top : top + len(block)] = block
            top += len(block)
        return whole

    def blocks(self) -> Iterator[NDArray[Any]]:
        """All rows, a few at a time."""
        step = 1 + ENTRIES_AT_A_TIME // len(self)
        return (self[top : top + step] for top in range(0, len(self), step))

    @property
    def fits(self) -> bool:
        return len(self) <= MAX_MATRIX_SITES

    @cached_property
    def whole(self) -> NDArray[Any]:
        whole = self.__array__()
        whole.flags.writeable = False
        return whole

    @cached_property
    def _sites(self) -> Indices:
        return np.arange(len(self))


@attrs.frozen(eq=False, slots=False)
class CrowFlies(Implicit):
    """The straight line between two sites × `detour` × `rate` / `speed`.

    If it is `geographic`, that is great-circle kilometres between (longitude, latitude) rows.
    """

    coordinates: Floats = attrs.field(converter=floats)
    geographic: bool
    detour: float = 1.0
    rate: float = 1.0
    speed: float = 1.0

    dtype = np.float64

    def __len__(self) -> int:
        return len(self.coordinates)

    def at(self, rows: Indices, columns: Indices) -> Floats:
        # Fingerprints depend on the last digit of these, and so on the order of the operations.
        x, y, cosines = self._axes
        if self.geographic:
            half = np.sin((y[columns] - y[rows]) / 2) ** 2
            half += cosines[rows] * cosines[columns] * np.sin((x[columns] - x[rows]) / 2) ** 2
            lengths = 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(half, 1)))
        else:
            lengths = np.hypot(x[columns] - x[rows], y[columns] - y[rows])
        entries: Floats = lengths * self.detour * self.rate / self.speed
        return entries

    @property
    def factor(self) -> float:
        return self.detour * self.rate / self.speed

    @property
    def points(self) -> Floats:
        """[site, 3]: on a plane, or on a sphere of radius 1."""
        x, y, cosines = self._axes
        if self.geographic:
            return np.column_stack([cosines * np.cos(x), cosines * np.sin(x), np.sin(y)])
        return np.column_stack([x, y, np.zeros(len(x))])

    @cached_property
    def _axes(self) -> tuple[Floats, Floats, Floats]:
        x, y = (np.radians(self.coordinates) if self.geographic else self.coordinates).T.copy()
        return x, y, np.cos(y)


@attrs.frozen(eq=False, slots=False)
class HubRows(Implicit):
    """A matrix of which only the rows and columns of some sites are kept, times a `factor`.

    Those `anchors` are the sites that may be hubs or may send to one, so every leg of a route has
    an end among them. Between two other sites it goes by way of the start's home, its nearest
    anchor. No route has such a leg, but searches ask which sites are near each other.

    Attributes:
        table: [row, site]: first from each anchor, and then to each. If the two directions are
            alike, it has only the first half.
        homes: [site]: the position among the anchors of itself, or else of its home.
    """

    table: NDArray[Any] = attrs.field(repr=False)
    anchors: Indices = attrs.field(converter=indices)
    homes: Indices = attrs.field(converter=indices)
    factor: float = 1.0

    dtype = np.float64

    def __len__(self) -> int:
        return len(self.homes)

    @property
    def inward(self) -> int:
        """The first row of the table that leads to an anchor."""
        return len(self.table) - len(self.anchors)

    @cached_property
    def is_anchor(self) -> Flags:
        return np.isin(self._sites, self.anchors)

    def at(self, rows: Indices, columns: Indices) -> Floats:
        table, homes = self.table, self.homes
        via_home = table[self.inward + homes[rows], rows] + table[homes[rows], columns]
        to_anchor = self.is_anchor[columns] & ~self.is_anchor[rows]
        entries = np.where(to_anchor, table[self.inward + homes[columns], rows], via_home)
        scaled: Floats = self.factor * np.where(rows == columns, 0.0, entries)
        return scaled


@attrs.frozen(eq=False, slots=False)
class AllowedPairs(Implicit):
    """[site, hub]: a site that is `listed` may use only the hubs that it is paired with."""

    listed: Indices = attrs.field(converter=indices)
    sites: Indices = attrs.field(converter=indices)
    hubs: Indices = attrs.field(converter=indices)
    count: int

    dtype = np.bool_

    def __len__(self) -> int:
        return self.count

    def at(self, rows: Indices, columns: Indices) -> Flags:
        wanted = np.asarray(rows, np.int64) * self.count + columns
        is_paired = self._keys[np.searchsorted(self._keys, wanted)] == wanted
        allowed: Flags = is_paired | ~self._is_listed[rows]
        return allowed

    @cached_property
    def _keys(self) -> Indices:
        """The last is past every pair, so that a search always lands on one."""
        keys = self.sites.astype(np.int64) * self.count + self.hubs
        return np.append(np.sort(keys), self.count**2)

    @cached_property
    def _is_listed(self) -> Flags:
        return np.isin(self._sites, self.listed)


class ByPair(Rebuilt):
    """A part of a problem that has a `matrix`."""

    __slots__ = ()

    def between(self, starts: ArrayLike, ends: ArrayLike) -> Floats:
        """`matrix[starts, ends]`, without making the whole matrix of a large problem."""
        entries: Floats = stored(self, "matrix")[np.asarray(starts), np.asarray(ends)]
        return entries


def as_matrix(values: ArrayLike, dtype: type = np.float64) -> NDArray[Any]:
    """Convert the value of a field that is `kept_implicit`."""
    return values if isinstance(values, Implicit) else read_only(values, dtype)  # type: ignore[return-value]


def as_local(values: ArrayLike | None) -> Floats | None:
    """Convert the deliveries to each site from a hub there. They are None if all are zero."""
    if values is None or not np.any(values):
        return None
    require_amounts("Every leg from a site to itself", local := floats(values))
    return local


def kept_implicit(name: str) -> Callable[[Part], Part]:
    """Let a field of an attrs class hold an `Implicit` matrix, which is made whole once it is read.

    One that is too large for that is given as it is. `values.stored` reads what the field holds.
    """

    def decorate(kind: Part) -> Part:
        slot = getattr(kind, name)

        def read(part: object) -> Any:
            value = slot.__get__(part)
            return value.whole if isinstance(value, Implicit) and value.fits else value

        setattr(kind, f"_stored_{name}", slot)
        setattr(kind, name, property(read, slot.__set__))
        return kind

    return decorate


def greatest_entry(matrix: Floats | CrowFlies | HubRows) -> float:
    """Or, for a matrix that is not kept whole, up to twice that."""
    if isinstance(matrix, HubRows):
        return 2 * matrix.factor * float(matrix.table.max())
    return 2 * float(matrix[0].max()) if isinstance(matrix, CrowFlies) else float(matrix.max())
