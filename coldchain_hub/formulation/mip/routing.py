"""A lane's route as linear expressions in the columns of the design."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import attrs
import numpy as np

from coldchain_hub.evaluation.layout import CENTRAL_LINK, COLLECTION, DISTRIBUTION, HUB_LINK, Packed
from coldchain_hub.evaluation.rules.route import legs
from coldchain_hub.formulation.mip.design_columns import DesignColumns
from coldchain_hub.formulation.mip.rows import ModelBuilder, Sum
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Flags, Floats, Indices


@attrs.frozen(eq=False, kw_only=True)
class Stop:
    """One of a route's four possible stops, as terms: `sign` × `columns`, summed, is 1 or 0.

    In each term the stop is at `site`, reached from `came_from` by a leg of this `tier`.
    """

    columns: Indices
    sign: Floats
    site: Indices
    came_from: Indices
    central: Flags
    tier: int

    def at(self, wanted: Flags) -> Sum:
        """1 if the stop is made, in one of the wanted terms."""
        return Sum.of(self.columns, self.sign * wanted)

    def travel(self, packed: Packed, measure: int) -> Sum:
        amounts = legs(packed, measure, self.tier, self.came_from, self.site)
        return Sum.of(self.columns, self.sign * amounts)

    def handling(self, packed: Packed, measure: int) -> Sum:
        return Sum.of(self.columns, self.sign * packed.handling[measure, self.site])


class PairColumns(NamedTuple):
    """For two sites."""

    centrals: Indices  # [one's central, the other's]
    shared: Indices  # [link of a lower hub]: both use it, so their goods skip the central


class Routing(DesignColumns):
    """Adds columns for a pair of sites when a route between them is first asked for."""

    def __init__(self, problem: Problem, builder: ModelBuilder) -> None:
        super().__init__(problem, builder)
        self._lower = np.flatnonzero(self.hub != self.central)  # the links of lower hubs
        self._pairs: dict[tuple[int, int], PairColumns] = {}

    def stops(self, origin: int, destination: int, *, through_centrals: bool = False) -> list[Stop]:
        """The stops in order. `through_centrals` goes there even between sites on one hub."""
        direct = self.packed.sites["direct"][origin]
        first = self._first_stop(origin, destination if direct else origin)
        one_hub = direct or origin == destination
        if one_hub and not through_centrals:
            return [first]
        none_shared = self._lower[:0]
        if one_hub:
            up, down = self._hub_links(origin, destination, none_shared)
            return [first, up, down]
        pair = self._pair(origin, destination)
        shared = none_shared if through_centrals else pair.shared
        up, down = self._hub_links(origin, destination, shared)
        return [first, up, self._central_link(pair.centrals), down]

    def along(self, measure: int, stops: Sequence[Stop], destination: int, packed: Packed) -> Sum:
        """The unit cost or the time of a route, with its last leg."""
        last_leg = legs(packed, measure, DISTRIBUTION, self.hub, destination)
        parts = [Sum.of(self.on[destination], last_leg)]
        for stop in stops:
            parts += [stop.travel(packed, measure), stop.handling(packed, measure)]
        return Sum.total(parts)

    def _first_stop(self, origin: int, site_of_the_hub: int) -> Stop:
        return Stop(
            columns=self.on[site_of_the_hub],
            sign=np.ones(len(self.hub)),
            site=self.hub,
            came_from=np.full(len(self.hub), origin),
            central=self.hub == self.central,
            tier=COLLECTION,
        )

    def _hub_links(self, origin: int, destination: int, shared: Indices) -> tuple[Stop, Stop]:
        """Up from the origin's lower hub, and down to the destination's, unless it is `shared`."""
        lower = self._lower
        links = np.append(lower, lower[: len(shared)])
        sign = np.append(np.ones(len(lower)), -np.ones(len(shared)))
        up = Stop(
            columns=np.append(self.on[origin, lower], shared),
            sign=sign,
            site=self.central[links],
            came_from=self.hub[links],
            central=np.ones(len(links), dtype=bool),
            tier=HUB_LINK,
        )
        down = Stop(
            columns=np.append(self.on[destination, lower], shared),
            sign=sign,
            site=self.hub[links],
            came_from=self.central[links],
            central=np.zeros(len(links), dtype=bool),
            tier=HUB_LINK,
        )
        return up, down

    def _central_link(self, centrals: Indices) -> Stop:
        a, b = np.nonzero(~np.eye(len(centrals), dtype=bool))
        return Stop(
            columns=centrals[a, b],
            sign=np.ones(len(a)),
            site=self.centrals[b],
            came_from=self.centrals[a],
            central=np.ones(len(a), dtype=bool),
            tier=CENTRAL_LINK,
        )

    def _pair(self, origin: int, destination: int) -> PairColumns:
        if origin > destination:
            back = self._pair(destination, origin)
            return PairColumns(back.centrals.T, back.shared)
        if (origin, destination) not in self._pairs:
            self._pairs[origin, destination] = self._add_pair(origin, destination)
        return self._pairs[origin, destination]

    def _add_pair(self, one: int, other: int) -> PairColumns:
        """Columns for products of the two sites' columns, with the rows that make them so.

        Σ over l of centrals[k, l] = 1 if the first site is under k, and likewise for the second.
        shared[link] is at most each site's `on`, and at least their sum less 1.
        """
        builder, labels, lower = self.builder, self.labels, self._lower
        pair, size = f"{labels[one]}_{labels[other]}", len(self.centrals)
        names = (f"{labels[a]}_{labels[b]}" for a in self.centrals for b in self.centrals)
        centrals = builder.columns(f"centrals_{pair}", size**2, names).reshape(size, size)
        names = (self.link_labels[link] for link in lower)
        shared = builder.columns(f"share_{pair}", len(lower), names)
        each_central, each_link = np.arange(size), np.arange(len(lower))
        for end, site, view in (("a", one, centrals), ("b", other, centrals.T)):
            terms = [(each_central[:, None], view, 1), (self.central_of, self.on[site], -1)]
            builder.rows(f"central_{end}_{pair}", size, terms, 0, 0)
            terms = [(each_link, shared, 1), (each_link, self.on[site, lower], -1)]
            builder.rows(f"share_{end}_{pair}", len(lower), terms, upper=0)
        terms = [(each_link, self.on[[[one], [other]], lower], 1), (each_link, shared, -1)]
        builder.rows(f"share_both_{pair}", len(lower), terms, upper=1)
        # Sharing a hub means sharing its central. Saying so tightens the relaxation.
        terms = [(self.central_of[lower], shared, 1), (each_central, centrals.diagonal(), -1)]
        builder.rows(f"share_central_{pair}", size, terms, upper=0)
        return PairColumns(centrals, shared)
