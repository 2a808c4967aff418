"""From the rows of a flow table to lanes."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from coldchain_hub.errors import listing
from coldchain_hub.io.dated_flows import Grouping
from coldchain_hub.io.distances import DROP_UNKNOWN
from coldchain_hub.io.findings import Findings
from coldchain_hub.io.site_columns import SiteColumns
from coldchain_hub.io.tables.cells import words
from coldchain_hub.io.tables.ids import UNKNOWN, Directory
from coldchain_hub.io.tables.numbers import LIMIT
from coldchain_hub.io.tables.pairs import Pairs
from coldchain_hub.io.tables.table import HeadedTable
from coldchain_hub.model.goods import NO_ORIGIN, Lanes
from coldchain_hub.model.limits import require_within_limits
from coldchain_hub.model.overrides import dotted
from coldchain_hub.model.values import Flags, Floats, Indices

EVERY_SCENARIO = UNKNOWN
CANCELLED = 1e-9  # a lane that is within this share of its returns of zero has no flow
_DEADLINE = attrs.evolve(LIMIT, time="moment")


@attrs.frozen(eq=False)
class Shipments:
    """Rows of flow. A single value stands for every row.

    A site that is not listed is UNKNOWN, and so is the origin of a row that is marked `no_origin`.
    """

    origin: Indices
    destination: Indices
    flow: Floats
    product: Indices | int = 0
    scenario: Indices | int = EVERY_SCENARIO
    deadline: Floats | float = np.inf
    no_origin: Flags | bool = False

    @classmethod
    def of_matrix(cls, flows: Floats) -> Shipments:
        origin, destination = np.nonzero(flows)
        return cls(origin, destination, flows[origin, destination])

    @classmethod
    def of_demand(cls, demand: Floats) -> Shipments:
        """A row with no origin for each site whose demand is not zero."""
        destination = np.flatnonzero(np.abs(demand) > 0)
        origin = np.full(len(destination), UNKNOWN)
        return cls(origin, destination, demand[destination], no_origin=True)

    def followed_by(self, other: Shipments) -> Shipments:
        def column(rows: Shipments, name: str) -> np.ndarray:
            return np.broadcast_to(getattr(rows, name), rows.flow.shape)

        names = attrs.fields_dict(Shipments)
        return Shipments(*(np.concatenate([column(self, n), column(other, n)]) for n in names))

    def grouped(self, grouping: Grouping) -> Shipments:
        """Quantities that were shipped at some time, as flows for one period of a season."""
        return attrs.evolve(self, flow=self.flow * grouping.factor, scenario=grouping.season)

    def ends(self) -> Indices:
        """The sites that send or receive anything."""
        real = (self.flow > 0) & _placed(self.origin, self.destination, self.no_origin)
        return np.union1d(self.origin[real & (self.origin != UNKNOWN)], self.destination[real])

    def lanes(
        self, sites: SiteColumns, names: Mapping[str, Sequence[str]], scales: Sequence[float]
    ) -> Lanes:
        """Add up the rows of each lane, among the sites that are kept. Returns are netted."""
        kept, position = sites.kept, sites.positions
        origin, destination = position[self.origin], position[self.destination]
        rows = _placed(origin, destination, self.no_origin)
        rows &= (np.abs(self.flow) > 0) | np.isfinite(self.deadline)
        origin_slots = len(kept) + 1  # the first is for no origin
        slot = np.where(self.no_origin, NO_ORIGIN, origin) - NO_ORIGIN
        keys = (np.asarray(self.product, np.int64) * origin_slots + slot) * len(kept) + destination
        keys, lane = np.unique(keys[rows], return_inverse=True)
        require_within_limits(lanes=len(keys), scenarios=len(scales))
        scenario = np.broadcast_to(self.scenario, rows.shape)[rows]
        deadline = np.broadcast_to(self.deadline, rows.shape)[rows]
        flows = np.zeros((len(keys), len(scales) + 1))  # the last column is for every scenario
        np.add.at(flows, (lane, scenario), self.flow[rows])
        flows = flows[:, :-1] + flows[:, -1:]
        if (returns := np.minimum(self.flow[rows], 0)).any():
            returned = np.bincount(lane, -returns)
            flows[np.abs(flows) <= CANCELLED * returned[:, None]] = 0.0
            sample = np.flatnonzero(rows)[np.unique(lane, return_index=True)[1]]
            self._refuse_negative_totals(flows, sample, sites, names)
        flows *= scales
        deadlines = np.full(len(keys), np.inf)
        np.minimum.at(deadlines, lane, deadline)
        real = flows.any(axis=1)
        product, pair = np.divmod(keys[real], origin_slots * len(kept))
        return Lanes(
            product=product,
            origin=pair // len(kept) + NO_ORIGIN,
            destination=pair % len(kept),
            flows=flows[real],
            deadline=deadlines[real],
        )

    def _refuse_negative_totals(
        self,
        flows: Floats,
        rows: Indices,
        sites: SiteColumns,
        names: Mapping[str, Sequence[str]],
    ) -> None:
        """`rows` has one of the rows of each lane."""
        ids, products = sites.listed.ids, np.broadcast_to(self.product, self.flow.shape)

        def complaint(lane: int, scenario: int) -> str:
            row = rows[lane]
            origin = "" if self.origin[row] == UNKNOWN else f" from {ids[self.origin[row]]}"
            product = f" of {names['product'][products[row]]}" * (len(names["product"]) > 1)
            season = f" in {names['scenario'][scenario]}" * (len(names["scenario"]) > 1)
            return (
                f"The flow{product}{origin} to {ids[self.destination[row]]}{season} adds up to "
                f"{flows[lane, scenario]:,.6g}. A negative row is a return, and is taken off the "
                "other rows of its lane, but the total must be 0 or more."
            )

        negative = np.argwhere(flows < 0)
        sites.findings.faults_alike(itertools.starmap(complaint, negative), len(negative), "Flows")
        sites.findings.raise_faults()


def read_shipments(
    flows: Pairs,
    origins: Directory,
    sites: Directory,
    names: Mapping[str, Sequence[str]],
    findings: Findings,
    *,
    drop_unknown: bool,
) -> Shipments:
    """Look up the sites of each row, and its product and scenario among `names`.

    `sites` are for the destinations. The `origins` may settle an ambiguous id otherwise.
    """
    is_list = flows.table is not None  # a matrix's row with no label is a slip
    origin = flows.origins.match(
        origins, findings, lambda text: drop_unknown or (is_list and not text), DROP_UNKNOWN
    )
    destination = flows.destinations.match(sites, findings, lambda _: drop_unknown, DROP_UNKNOWN)
    blank = np.array([is_list and not text for text in flows.origins.texts], dtype=bool)
    no_origin = blank[flows.origins.codes]
    dropped = ~_placed(origin, destination, no_origin) & (flows.values > 0)
    if drop_unknown and dropped.any():
        volume = flows.values[dropped].sum()
        findings.note(
            f"{flows.name}: dropped {dropped.sum():,} rows with a volume of {volume:,.6g} "
            f"({volume / np.nansum(flows.values):.1%}), for the unknown sites "
            f"{listing(text for text in flows.ids() if text not in sites)}."
        )
    if len(returns := np.flatnonzero(flows.values < 0)):
        findings.note(
            f"{flows.origins.where(returns[0])}: took {flows.values[returns[0]]:g} for a return, "
            "and netted it" + f", like {len(returns) - 1:,} more" * (len(returns) > 1) + "."
        )
    table = flows.table
    return Shipments(
        origin,
        destination,
        flows.values,
        _look_up(table, "product", names["product"]).clip(0),
        _look_up(table, "scenario", names["scenario"]),
        table.numbers("deadline", _DEADLINE) if table and "deadline" in table else np.inf,
        no_origin,
    )


def note_free_inbound(
    flows: Shipments, has_sources: Mapping[str, bool], ids: Sequence[str], findings: Findings
) -> None:
    """A row with no origin, of a product with no sources, starts at a central and gets there free.

    Among rows of the same product that have an origin, that is a slip. If only other products have
    origins, this one may well be made at the centrals, so it is not refused.
    """
    is_real = (flows.flow > 0) & _placed(flows.origin, flows.destination, flows.no_origin)
    blank, filled = is_real & flows.no_origin, is_real & np.logical_not(flows.no_origin)
    if not (blank.any() and filled.any()):
        return
    for position, (name, is_sourced) in enumerate(has_sources.items()):
        own = flows.product == position
        if not is_sourced and (blank & own).any():
            sites = listing(ids[site] for site in np.unique(flows.destination[blank & own]))
            findings.suspect(
                "free_inbound",
                f"Unlike other rows of the flow list, {name} to {sites} has no origin, so it would "
                "start at a central and its inbound transport would be free. Fill in the origins, "
                f"or set {dotted('products', name, 'sources')}.",
                refuse=bool((filled & own).any()),
            )


def _placed(origin: Indices, destination: Indices, no_origin: Flags | bool) -> Flags:
    """The rows that name no unknown site."""
    placed: Flags = ((origin != UNKNOWN) | no_origin) & (destination != UNKNOWN)
    return placed


def _look_up(table: HeadedTable | None, what: str, names: Sequence[str]) -> Indices:
    if table is None or what not in table:
        return np.array(UNKNOWN)
    directory, labels = Directory(names, what=what), table.labels(what)
    heading, findings = table.headings[table.columns[what]], table.reading.findings
    # Flows of several products may be added up, but those of scenarios are alternatives.
    adds_up = what == "product" or len(set(labels.texts) - {""}) < 2
    if len(names) == 1 and adds_up and words(heading) != what and not directory.fit(labels.texts):
        findings.note(f"{table.grid.name}: ignored '{heading}', since there is only one {what}.")
        return np.array(UNKNOWN)
    remedy = f' Add a [{what}s.NAME] table, or ignore the column with data.columns.{what} = "".'
    may_be_blank = what == "scenario" or len(names) == 1
    return labels.match(directory, findings, lambda text: may_be_blank and not text, remedy)
