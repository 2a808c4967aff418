"""The restricted master LP, which holds only the columns, linking rows and cuts that were needed.

Artificial columns with a high cost keep it feasible, so it always has duals to offer.
"""

from __future__ import annotations

import itertools
import time
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from coldchain_hub.exact.domain import Domain
from coldchain_hub.exact.lp_engines import LpEngine, LpValues
from coldchain_hub.exact.master.cuts import BendersCut
from coldchain_hub.exact.master.problem import MasterProblem
from coldchain_hub.exact.state import SearchState
from coldchain_hub.model.values import Flags, Floats, Indices

OBJECTIVE_SIZE = 1e5  # the solver's tolerances are absolute, so a design's terms are scaled to this
# Each fixed row may be broken at this many times the objective, so there is always a solution.
ARTIFICIAL_COST = 10.0
NEGLIGIBLE = 1e-9  # a smaller entry is rounding
# A solver stops only at its time limit, so it runs in slices.
# Starting again loses work, so they grow.
FIRST_SLICE, SLICE_GROWTH, LONGEST_SLICE = 0.7, 1.5, 100.0  # seconds
LEAST_SHARE_TO_SHED = 0.1  # of the columns
NO_COLUMN = -1


class LpSolution(NamedTuple):
    """An optimal point with its duals, in the user's units."""

    value: float
    point: Floats  # [site, facility]
    group_costs: Floats
    multipliers: Floats  # [site]
    row_duals: Floats
    cut_duals: list[tuple[BendersCut, float]]


class _LinkingRow(NamedTuple):
    site: int
    facility: int


class RestrictedMaster:
    """The LP, which is solved again and again from its last basis.

    Its columns are θ for each group, the artificial columns, and then assignments as they come. Its
    rows are one for each site, the number of hubs, the side rows, and then linking rows and cuts as
    they come.
    """

    def __init__(self, master: MasterProblem, engine: LpEngine) -> None:
        self._master, self._facilities = master, master.domain.facilities
        self._unit = master.magnitude / OBJECTIVE_SIZE
        self._lp = engine
        self._worth_holding = master.domain.allowed
        self._is_closed = np.zeros(len(self._facilities), dtype=bool)  # at the last point
        self._surcharges = np.zeros(len(self._facilities))
        self.solves = 0
        self._site_count = len(master.costs)
        self._first_side_row = self._site_count + 1
        self._first_added_row = self._first_side_row + len(master.site_terms.most)
        self._added_rows: list[BendersCut | _LinkingRow] = []
        self._add_fixed_part()
        self._first_assignment = master.groups + self._first_added_row
        self._column_of = np.full(master.costs.shape, NO_COLUMN, np.int32)
        self._sites, self._assignment_facilities = np.zeros((2, 0), np.int64)
        self._enabled, self._linked = np.zeros((2, 0), bool)

    @property
    def holds(self) -> Flags:
        """[site, facility]: whether the assignment has a column."""
        holds: Flags = self._column_of != NO_COLUMN
        return holds

    @property
    def cuts(self) -> list[BendersCut]:
        return [row for row in self._added_rows if isinstance(row, BendersCut)]

    def copied(self, engine: LpEngine) -> RestrictedMaster:
        """The same columns and rows in an empty engine, with no basis."""
        other = RestrictedMaster(self._master, engine)
        linked = np.zeros(self._column_of.shape, dtype=bool)
        linked[self._sites, self._assignment_facilities] = self._linked
        other._worth_holding = self._worth_holding
        other.add_columns(self.holds, linked)
        other.add_cuts(self.cuts)
        return other

    def keep_to(self, domain: Domain) -> None:
        """Hold the columns outside this domain at 0."""
        wanted = domain.allowed[self._sites, self._assignment_facilities]
        changed = np.flatnonzero(wanted != self._enabled)
        self._lp.set_upper(self._first_assignment + changed, np.where(wanted[changed], np.inf, 0))
        self._enabled = wanted

    def forget_all_but(self, domain: Domain) -> None:
        """Note that no column outside this domain will be wanted again."""
        self._worth_holding = domain.allowed

    def surcharge(self, amounts: Floats) -> None:
        """Add so much to each facility's cost, in place of any earlier surcharge."""
        self._surcharges = amounts
        own = np.flatnonzero(self._facilities.hubs[self._assignment_facilities] == self._sites)
        costs = self._costs(self._sites[own], self._assignment_facilities[own])
        self._lp.set_costs(self._first_assignment + own, costs)

    def _costs(self, sites: Indices, facilities: Indices) -> Floats:
        surcharges = self._surcharges[facilities] * (self._facilities.hubs[facilities] == sites)
        costs: Floats = (self._master.costs[sites, facilities] + surcharges) / self._unit
        return costs

    def shed(self) -> None:
        """Delete slack cuts and unwanted columns, wherever the basis then stays optimal."""
        basic_columns, basic_rows = self._lp.basis()
        is_slack = basic_rows[self._first_added_row :]
        column_of_row = np.array([self._column_in(row) for row in self._added_rows], dtype=int)
        is_linking = column_of_row != NO_COLUMN
        leaving = self._leaving(
            basic_columns[self._first_assignment :], column_of_row[is_linking & ~is_slack]
        )
        rows_leaving = np.where(is_linking, leaving[column_of_row], is_slack)
        rows = self._first_added_row + np.flatnonzero(rows_leaving)
        columns = self._first_assignment + np.flatnonzero(leaving)
        self._lp.delete(columns, rows)
        self._added_rows = list(itertools.compress(self._added_rows, ~rows_leaving))
        self._column_of[self._sites, self._assignment_facilities] = NO_COLUMN
        self._sites = self._sites[~leaving]
        self._assignment_facilities = self._assignment_facilities[~leaving]
        self._enabled, self._linked = self._enabled[~leaving], self._linked[~leaving]
        self._column_of[self._sites, self._assignment_facilities] = np.arange(len(self._sites))

    def _column_in(self, row: BendersCut | _LinkingRow) -> int:
        return int(self._column_of[row]) if isinstance(row, _LinkingRow) else NO_COLUMN

    def _leaving(self, is_basic: Flags, with_tight_rows: Indices) -> Flags:
        """[column]. One can go if it is out of the basis, or only there for its own linking row.

        A facility's own column goes only with all the others.
        """
        sites, facilities = self._sites, self._assignment_facilities
        is_tied = np.zeros(len(sites), dtype=bool)
        is_tied[with_tight_rows] = True
        is_own = self._facilities.hubs[facilities] == sites
        holds_facility = np.bincount(facilities, is_basic != is_tied, len(self._facilities)) > 0
        is_forgotten = ~self._worth_holding[sites, facilities]
        is_unwanted = self._is_closed | ~self._worth_holding[self._facilities.own]
        facility_goes = is_unwanted & ~holds_facility
        goes_alone = is_forgotten & ~is_own & ~is_basic & ~is_tied
        leaving: Flags = facility_goes[facilities] | goes_alone
        if leaving.sum() < LEAST_SHARE_TO_SHED * len(leaving):
            return np.zeros_like(leaving)
        return leaving

    def add_columns(self, wanted: Flags, linked: Flags) -> int:
        """Add the new ones, with their facilities' own. Those in `linked` get a linking row."""
        new = wanted.copy()
        new[self._facilities.own] = wanted.any(axis=0)
        new &= ~self.holds
        sites, facilities = np.nonzero(new)
        if len(sites):
            entries = self._entries(sites, facilities).tocsc()
            self._lp.add_columns(entries, self._costs(sites, facilities))
            self._column_of[sites, facilities] = len(self._sites) + np.arange(len(sites))
            self._sites = np.append(self._sites, sites)
            self._assignment_facilities = np.append(self._assignment_facilities, facilities)
            self._enabled = np.append(self._enabled, np.ones(len(sites), bool))
            self._linked = np.append(self._linked, self._facilities.hubs[facilities] == sites)
            self.add_linking_rows(new & linked)
        return len(sites)

    def add_linking_rows(self, wanted: Flags) -> int:
        """Add x[i, f] ≤ y[f] for these assignments, and return how many were new."""
        positions = np.flatnonzero(wanted[self._sites, self._assignment_facilities] & ~self._linked)
        facilities = self._assignment_facilities[positions]
        owners = self._column_of[self._facilities.hubs[facilities], facilities]
        owners += self._first_assignment
        pairs = np.column_stack([owners, positions + self._first_assignment])
        self._add_rows(list(pairs), [np.array([1.0, -1.0])] * len(pairs), np.zeros(len(pairs)))
        self._linked[positions] = True
        self._added_rows += map(_LinkingRow, self._sites[positions].tolist(), facilities.tolist())
        return len(pairs)

    def add_cuts(self, cuts: Sequence[BendersCut]) -> None:
        columns_of_rows, values_of_rows = [], []
        for cut in cuts:
            columns = self._column_of[cut.sites]
            member, facility = np.nonzero((columns != NO_COLUMN) & self._worth_holding[cut.sites])
            values = cut.coefficients[member, facility] / -self._unit
            counts = np.abs(values) > NEGLIGIBLE
            used = columns[member, facility][counts] + self._first_assignment
            columns_of_rows.append(np.append(cut.group, used))
            values_of_rows.append(np.append(1.0, values[counts]))
        lower = np.array([cut.constant for cut in cuts]) / self._unit
        self._add_rows(columns_of_rows, values_of_rows, lower)
        self._added_rows += cuts

    def _add_rows(self, columns: list[Indices], values: list[Floats], lower: Floats) -> None:
        if len(lower):
            starts = np.cumsum([0, *map(len, columns)])
            shape = len(lower), self._first_assignment + len(self._sites)
            entries = sparse.csr_array(
                (np.concatenate(values), np.concatenate(columns), starts), shape
            )
            self._lp.add_rows(entries, lower, np.full(len(lower), np.inf))

    def solve(self, state: SearchState) -> LpSolution | None:
        """None if it was told to stop, or the solver failed."""
        seconds = FIRST_SLICE
        while seconds < LONGEST_SLICE and not state.should_stop():
            limit, started = min(seconds, max(state.time_left, 0.01)), time.perf_counter()
            if values := self._lp.solve(limit):
                return self._solution(values)
            if time.perf_counter() - started < limit / 2:  # it was not the time that stopped it
                break
            seconds *= SLICE_GROWTH
            time.sleep(0.001)  # lets the thread that watches for Ctrl-C have its turn
        return None

    def _solution(self, values: LpValues) -> LpSolution:
        objective, primal, duals = values
        point = np.zeros(self._column_of.shape)
        shares = primal[self._first_assignment :].clip(0, 1)
        point[self._sites, self._assignment_facilities] = shares
        # Under surcharges, a closed facility is soon wanted again.
        self._is_closed = (point.max(axis=0) == 0) & (self._surcharges == 0)
        self.solves += 1
        added = zip(self._added_rows, duals[self._first_added_row :].tolist(), strict=True)
        cut_duals = [(row, dual) for row, dual in added if isinstance(row, BendersCut)]
        return LpSolution(
            value=self._master.constant + objective * self._unit,
            point=point,
            group_costs=primal[: self._master.groups] * self._unit,
            multipliers=duals[: self._site_count] * self._unit,
            row_duals=duals[self._first_side_row : self._first_added_row] * -self._unit,
            cut_duals=cut_duals,
        )

    def _add_fixed_part(self) -> None:
        master, sites, rows = self._master, self._site_count, self._first_added_row
        most = master.site_terms.most
        lower = np.concatenate(
            [np.ones(sites), [master.hub_counts[0]], np.full(len(most), -np.inf)]
        )
        upper = np.concatenate([np.ones(sites), [master.hub_counts[-1]], most])
        self._lp.add_rows(sparse.csr_array((rows, 0)), lower, upper)
        if master.groups:
            self._lp.add_columns(sparse.csc_array((rows, master.groups)), np.ones(master.groups))
        signs = np.where(np.arange(rows) < self._first_side_row, 1.0, -1.0)
        costs = np.full(rows, ARTIFICIAL_COST * OBJECTIVE_SIZE)
        self._lp.add_columns(sparse.diags_array(signs, format="csc"), costs)

    def _entries(self, sites: Indices, facilities: Indices) -> sparse.coo_array:
        """[row, new column]."""
        columns = np.arange(len(sites))
        own = np.flatnonzero(self._facilities.hubs[facilities] == sites)
        in_rows = self._master.site_terms.columns_of(sites, facilities)
        blocks = [
            (sites, columns, np.ones(len(sites))),
            (np.full(len(own), self._site_count), own, np.ones(len(own))),
            (in_rows.row + self._first_side_row, in_rows.col, in_rows.data),
            *self._entries_in_cuts(sites, facilities),
        ]
        row, column, value = map(np.concatenate, zip(*blocks, strict=True))
        counts = np.abs(value) > NEGLIGIBLE
        shape = self._first_added_row + len(self._added_rows), len(sites)
        return sparse.coo_array((value[counts], (row[counts], column[counts])), shape)

    def _entries_in_cuts(
        self, sites: Indices, facilities: Indices
    ) -> Iterator[tuple[Indices, Indices, Floats]]:
        members: dict[int, tuple[Indices, Indices]] = {}  # by group: new columns, and their places
        for position, cut in enumerate(self._added_rows, self._first_added_row):
            if not isinstance(cut, BendersCut):
                continue
            if cut.group not in members:
                place = np.full(self._site_count, NO_COLUMN)
                place[cut.sites] = np.arange(len(cut.sites))
                columns = np.flatnonzero(place[sites] != NO_COLUMN)
                members[cut.group] = columns, place[sites[columns]]
            columns, places = members[cut.group]
            values = cut.coefficients[places, facilities[columns]] / -self._unit
            yield np.full(len(columns), position), columns, values
