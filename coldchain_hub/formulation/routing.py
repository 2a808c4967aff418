"""The complete model's columns for the design, and each lane's route as linear expressions."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence

import attrs
import numpy as np

from coldchain_hub.formulation.rows import ModelBuilder, Sum
from coldchain_hub.model.network import Cost, Time
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Flags, Floats, Indices
from coldchain_hub.pricing.packing import pack


@attrs.frozen(eq=False)
class Stop:
    """One of a route's four possible stops. It is at `site[i]` when `columns[i]` × `sign[i]` is 1.

    `came_from` is the site before, and `leg` the key of the factor for the way from there.
    """

    columns: Indices
    sign: Floats
    site: Indices
    came_from: Indices
    central: Flags
    leg: str

    def at(self, wanted: Flags) -> Sum:
        return Sum.of(self.columns, self.sign * wanted)

    def travel(self, table: Cost | Time) -> Sum:
        factor = getattr(table, self.leg, 1.0)
        return Sum.of(self.columns, self.sign * factor * table.matrix[self.came_from, self.site])

    def handling(self, table: Cost | Time) -> Sum:
        return Sum.of(self.columns, self.sign * np.nan_to_num(table.handling)[self.site])


def labels_of(names: Sequence[str]) -> list[str]:
    """Names that every solver's file format accepts, and that stay apart."""
    ascii_names = (
        unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode() for name in names
    )
    labels = [re.sub(r"[^A-Za-z0-9]", "", name)[:16] for name in ascii_names]
    return (
        labels
        if all(labels) and len(set(labels)) == len(labels)
        else [f"{label}.{n}" for n, label in enumerate(labels, 1)]
    )


def all_links(problem: Problem) -> tuple[Indices, Indices]:
    """Every (hub, central) pair that a backbone could hold."""
    network = problem.network
    possible = network.hub_candidates[:, None] & network.central_candidates
    own = np.eye(len(possible), dtype=bool)
    possible &= own | ~(network.required_centrals[:, None] | (network.centrals == network.hubs))
    hub, central = np.nonzero(possible)
    return hub, central


class Routing:
    """`on[site, link]` is 1 if the site uses the link's hub, and that hub the link's central."""

    def __init__(self, problem: Problem, builder: ModelBuilder) -> None:
        self.problem, self.builder = problem, builder
        self.hub, self.central = all_links(problem)
        self.labels, count = labels_of(problem.sites.ids), len(problem.sites)
        self._link_labels = [
            f"{self.labels[h]}_{self.labels[c]}"
            for h, c in zip(self.hub, self.central, strict=True)
        ]
        names = (f"{site}_{link}" for site in self.labels for link in self._link_labels)
        self.on = builder.columns("on", count * len(self.hub), names, integer=True).reshape(
            count, -1
        )
        self.open = self.on[self.hub, np.arange(len(self.hub))]
        self._centrals, self._central_of = np.unique(self.central, return_inverse=True)
        self._upward = np.flatnonzero(self.hub != self.central)
        self._pairs: dict[tuple[int, int], tuple[Indices, Indices]] = {}
        self._add_design_rows()

    def _add_design_rows(self) -> None:
        builder, network, on, count = self.builder, self.problem.network, self.on, len(self.on)
        leading, cells = self.hub == self.central, np.arange(on.size).reshape(on.shape)
        builder.rows("one_hub", count, [(np.arange(count)[:, None], on, 1)], 1, 1)
        builder.rows("hub_is_open", on.size, [(cells, on, 1), (cells, self.open, -1)], upper=0)
        links, leaders = np.arange(len(self.hub)), self.open[leading][self._central_of]
        builder.rows(
            "central_is_open", len(links), [(links, self.open, 1), (links, leaders, -1)], upper=0
        )
        builder.row("hubs", Sum.of(self.open), network.hubs, network.hubs)
        builder.row("centrals", Sum.of(self.open[leading]), network.centrals, network.centrals)
        for site in np.flatnonzero(network.required_hubs):
            builder.row(f"required_{self.labels[site]}", Sum.of(self.open[self.hub == site]), 1, 1)
        if (barred := ~pack(self.problem).usable[:, self.hub]).any():
            builder.row("assignment", Sum.of(on[barred]), upper=0)

    def _pair(self, origin: int, destination: int) -> tuple[Indices, Indices]:
        """Columns for the two sites' centrals, and for their sharing a hub that is not central."""
        if origin > destination:
            between, shared = self._pair(destination, origin)
            return between.T, shared
        if (origin, destination) not in self._pairs:
            builder, size, upward = self.builder, len(self._centrals), self._upward
            pair, labels = f"{self.labels[origin]}_{self.labels[destination]}", self.labels
            names = (f"{labels[a]}_{labels[b]}" for a in self._centrals for b in self._centrals)
            between = builder.columns(f"centrals_{pair}", size**2, names).reshape(size, size)
            shared = builder.columns(
                f"share_{pair}", len(upward), (self._link_labels[link] for link in upward)
            )
            each, rows = np.arange(size), np.arange(len(upward))
            for end, site, view in (("a", origin, between), ("b", destination, between.T)):
                terms = [(each[:, None], view, 1), (self._central_of, self.on[site], -1)]
                builder.rows(f"central_{end}_{pair}", size, terms, 0, 0)
                builder.rows(
                    f"share_{end}_{pair}",
                    len(rows),
                    [(rows, shared, 1), (rows, self.on[site, upward], -1)],
                    upper=0,
                )
            both = self.on[[[origin], [destination]], upward]
            builder.rows(
                f"share_both_{pair}", len(rows), [(rows, both, 1), (rows, shared, -1)], upper=1
            )
            terms = [(self._central_of[upward], shared, 1), (each, between.diagonal(), -1)]
            builder.rows(f"share_central_{pair}", size, terms, upper=0)
            self._pairs[origin, destination] = between, shared
        return self._pairs[origin, destination]

    def stops(self, origin: int, destination: int, *, through_centrals: bool = False) -> list[Stop]:
        """The stops in order. `through_centrals` goes there even between sites on one hub."""
        direct = self.problem.network.direct_senders[origin]
        hub, central, upward = self.hub, self.central, self._upward
        first = self.on[destination if direct else origin]
        stops = [
            Stop(
                first,
                np.ones(len(hub)),
                hub,
                np.full(len(hub), origin),
                hub == central,
                "collection",
            )
        ]
        one_hub = direct or origin == destination
        if one_hub and not through_centrals:
            return stops
        between, shared = (None, upward[:0]) if one_hub else self._pair(origin, destination)
        shared = shared[:0] if through_centrals else shared
        links = np.append(upward, upward[: len(shared)])
        sign = np.append(np.ones(len(upward)), -np.ones(len(shared)))
        up, down = (np.append(self.on[site, upward], shared) for site in (origin, destination))
        stops.append(Stop(up, sign, central[links], hub[links], links >= 0, "hub_link"))
        if between is not None:
            a, b = np.nonzero(~np.eye(len(between), dtype=bool))
            stops.append(
                Stop(
                    between[a, b],
                    np.ones(len(a)),
                    self._centrals[b],
                    self._centrals[a],
                    a >= 0,
                    "central_link",
                )
            )
        return [*stops, Stop(down, sign, hub[links], central[links], links < 0, "hub_link")]

    def along(self, table: Cost | Time, stops: Sequence[Stop], destination: int) -> Sum:
        """The unit cost or the time of a route, with its last leg."""
        last_leg = getattr(table, "distribution", 1.0) * table.matrix[self.hub, destination]
        parts = (part for stop in stops for part in (stop.travel(table), stop.handling(table)))
        return Sum.total([*parts, Sum.of(self.on[destination], last_leg)])
