"""The LP of the relaxation. It holds only the choices, linking rows and cuts that were needed."""

from __future__ import annotations

import itertools
import time
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pyscipopt
from scipy import sparse

from coldchain_hub.formulation.relaxation import Choices, Cut, Terms
from coldhub_scip.relaxed.nodes import Flags, Floats, Indices, Watcher

OBJECTIVE_SIZE = 1e5  # the solver's tolerances are absolute, so a design's terms are scaled to this
# Each fixed row may be broken at this many times the objective, so there is always a solution.
BREACH_PRICE = 10.0
NEGLIGIBLE = 1e-9  # a smaller entry is rounding
# The solver holds the GIL, so it runs in slices. Starting again loses work, so they grow.
FIRST_SLICE, SLICE_GROWTH, LONGEST_SLICE = 0.7, 1.5, 100.0  # seconds
LEAST_SHARE_TO_SHED = 0.1  # of the columns
NO_COLUMN = -1
BASIC = 1  # as SCIP has it
# By default an LP's time limit counts the CPU time of the whole process, with all its threads.
WALL_CLOCK = 2


class Solved(NamedTuple):
    """An optimal point with its duals, in the user's units."""

    value: float
    point: Floats  # [site, link]
    group_prices: Floats
    multipliers: Floats  # [site]
    row_duals: Floats
    cut_duals: list[tuple[Cut, float]]


class _LinkingRow(NamedTuple):
    site: int
    link: int


class Master:
    """Columns: each group's price, the breaches, and then choices as they come.

    Rows: one link for each site, the number of hubs, the terms' rows, and then linking rows and
    cuts as they come.
    """

    def __init__(self, terms: Terms) -> None:
        self._terms, self._links = terms, terms.choices.links
        self._unit = terms.magnitude / OBJECTIVE_SIZE
        self._lp = pyscipopt.LP()
        self._lp.setIntParam(pyscipopt.SCIP_LPPARAM.TIMING, WALL_CLOCK)
        self._worth_holding = terms.choices.live
        self._is_closed = np.zeros(len(self._links), dtype=bool)  # [link]: at the last point
        self._surcharges = np.zeros(len(self._links))
        self.solves = 0
        self._site_count = len(terms.prices)
        self._first_terms_row = self._site_count + 1
        self._first_added_row = self._first_terms_row + len(terms.singles.most)
        self._added_rows: list[Cut | _LinkingRow] = []
        self._add_fixed_part()
        self._first_choice = self._lp.ncols()
        self._column_of = np.full(terms.prices.shape, NO_COLUMN, np.int32)
        self._sites, self._choice_links = np.zeros((2, 0), np.int64)
        self._enabled, self._linked = np.zeros((2, 0), bool)

    @property
    def holds(self) -> Flags:
        """[site, link]: whether the choice has a column."""
        holds: Flags = self._column_of != NO_COLUMN
        return holds

    @property
    def cuts(self) -> list[Cut]:
        return [row for row in self._added_rows if isinstance(row, Cut)]

    def keep_to(self, choices: Choices) -> None:
        """Hold the columns of all other choices at 0."""
        wanted = choices.live[self._sites, self._choice_links]
        for position in np.flatnonzero(wanted != self._enabled).tolist():
            upper = self._lp.infinity() if wanted[position] else 0.0
            self._lp.chgBound(self._first_choice + position, 0.0, upper)
        self._enabled = wanted

    def forget_all_but(self, choices: Choices) -> None:
        """No other choice will be wanted again."""
        self._worth_holding = choices.live

    def surcharge(self, amounts: Floats) -> None:
        """Make each link dearer to open by so much, in place of any earlier surcharge."""
        self._surcharges = amounts
        own = np.flatnonzero(self._links.hubs[self._choice_links] == self._sites)
        prices = self._prices(self._sites[own], self._choice_links[own])
        for position, price in zip(own.tolist(), prices, strict=True):
            self._lp.chgObj(self._first_choice + position, price)

    def _prices(self, sites: Indices, links: Indices) -> list[float]:
        surcharges = self._surcharges[links] * (self._links.hubs[links] == sites)
        return list(((self._terms.prices[sites, links] + surcharges) / self._unit).tolist())

    def shed(self) -> None:
        """Delete slack cuts, closed links and forgotten choices, where the basis stays optimal."""
        column_status, row_status = (np.array(part) for part in self._lp.getBase())
        is_slack = row_status[self._first_added_row :] == BASIC
        column_of_row = np.array([self._column_in(row) for row in self._added_rows], dtype=int)
        is_linking = column_of_row != NO_COLUMN
        leaving = self._leaving(
            column_status[self._first_choice :] == BASIC, column_of_row[is_linking & ~is_slack]
        )
        rows_leaving = np.where(is_linking, leaving[column_of_row], is_slack)
        rows = self._first_added_row + np.flatnonzero(rows_leaving)
        columns = self._first_choice + np.flatnonzero(leaving)
        for first, last in _runs(rows):
            self._lp.delRows(first, last)
        for first, last in _runs(columns):
            self._lp.delCols(first, last)
        if len(columns):
            statuses = np.delete(column_status, columns), np.delete(row_status, rows)
            self._lp.setBase(*(part.tolist() for part in statuses))
        self._added_rows = list(itertools.compress(self._added_rows, ~rows_leaving))
        self._column_of[self._sites, self._choice_links] = NO_COLUMN
        self._sites, self._choice_links = self._sites[~leaving], self._choice_links[~leaving]
        self._enabled, self._linked = self._enabled[~leaving], self._linked[~leaving]
        self._column_of[self._sites, self._choice_links] = np.arange(len(self._sites))

    def _column_in(self, row: Cut | _LinkingRow) -> int:
        return int(self._column_of[row]) if isinstance(row, _LinkingRow) else NO_COLUMN

    def _leaving(self, is_basic: Flags, with_tight_rows: Indices) -> Flags:
        """[column]. One can go if it is out of the basis, or only there for its own linking row.

        A link's own column goes only with all the others.
        """
        sites, links = self._sites, self._choice_links
        is_tied = np.zeros(len(sites), dtype=bool)
        is_tied[with_tight_rows] = True
        is_own = self._links.hubs[links] == sites
        holds_link = np.bincount(links, is_basic != is_tied, len(self._links)) > 0
        is_forgotten = ~self._worth_holding[sites, links]
        link_goes = (self._is_closed | ~self._worth_holding[self._links.own]) & ~holds_link
        goes_alone = is_forgotten & ~is_own & ~is_basic & ~is_tied
        leaving: Flags = link_goes[links] | goes_alone
        if leaving.sum() < LEAST_SHARE_TO_SHED * len(leaving):
            return np.zeros_like(leaving)
        return leaving

    def add_choices(self, wanted: Flags, linked: Flags) -> int:
        """Add those that are new, with their links' own. Those in `linked` get a linking row."""
        new = wanted.copy()
        new[self._links.own] = wanted.any(axis=0)
        new &= ~self.holds
        sites, links = np.nonzero(new)
        if len(sites):
            self._lp.addCols(
                _lists(self._entries(sites, links).tocsc()), self._prices(sites, links)
            )
            self._column_of[sites, links] = len(self._sites) + np.arange(len(sites))
            self._sites = np.append(self._sites, sites)
            self._choice_links = np.append(self._choice_links, links)
            self._enabled = np.append(self._enabled, np.ones(len(sites), bool))
            self._linked = np.append(self._linked, self._links.hubs[links] == sites)
            self.add_linking_rows(new & linked)
        return len(sites)

    def add_linking_rows(self, wanted: Flags) -> int:
        """A site uses a link no more than the link is open."""
        positions = np.flatnonzero(wanted[self._sites, self._choice_links] & ~self._linked)
        links = self._choice_links[positions]
        owners = self._column_of[self._links.hubs[links], links] + self._first_choice
        columns = (positions + self._first_choice).tolist()
        rows = [
            [(own, 1.0), (used, -1.0)] for own, used in zip(owners.tolist(), columns, strict=True)
        ]
        if rows:
            self._lp.addRows(rows)
        self._linked[positions] = True
        self._added_rows += map(_LinkingRow, self._sites[positions].tolist(), links.tolist())
        return len(rows)

    def add_cuts(self, cuts: Sequence[Cut]) -> None:
        rows = []
        live = self._worth_holding
        for cut in cuts:
            columns = self._column_of[cut.sites]
            member, link = np.nonzero((columns != NO_COLUMN) & live[cut.sites])
            values = cut.coefficients[member, link] / -self._unit
            counts = np.abs(values) > NEGLIGIBLE
            used = columns[member, link][counts] + self._first_choice
            rows.append(
                [(cut.group, 1.0), *zip(used.tolist(), values[counts].tolist(), strict=True)]
            )
        if rows:
            self._lp.addRows(rows, [cut.constant / self._unit for cut in cuts])
        self._added_rows += cuts

    def solve(self, watcher: Watcher) -> Solved | None:
        """None if it was told to stop, or the solver failed."""
        seconds = FIRST_SLICE
        while seconds < LONGEST_SLICE and not watcher.should_stop():
            limit = min(seconds, max(watcher.time_left, 0.01))
            self._lp.setRealParam(pyscipopt.SCIP_LPPARAM.LPTILIM, limit)
            started = time.perf_counter()
            try:
                self._lp.solve()
            except Exception:  # PySCIPOpt raises no narrower class for numerical trouble
                break
            if self._lp.isOptimal():
                return self._solution()
            if time.perf_counter() - started < limit / 2:  # it was not the time that stopped it
                break
            seconds *= SLICE_GROWTH
            time.sleep(0.001)  # lets the thread that watches for Ctrl-C have its turn
        return None

    def _solution(self) -> Solved:
        primal, duals = np.array(self._lp.getPrimal()), np.array(self._lp.getDual())
        point = np.zeros(self._column_of.shape)
        point[self._sites, self._choice_links] = primal[self._first_choice :].clip(0, 1)
        # Under surcharges, a closed link is soon wanted again.
        self._is_closed = (point.max(axis=0) == 0) & (self._surcharges == 0)
        self.solves += 1
        added = zip(self._added_rows, duals[self._first_added_row :].tolist(), strict=True)
        cut_duals = [(row, dual) for row, dual in added if isinstance(row, Cut)]
        return Solved(
            value=self._terms.constant + self._lp.getObjVal() * self._unit,
            point=point,
            group_prices=primal[: self._terms.groups] * self._unit,
            multipliers=duals[: self._site_count] * self._unit,
            row_duals=duals[self._first_terms_row : self._first_added_row] * -self._unit,
            cut_duals=cut_duals,
        )

    def _add_fixed_part(self) -> None:
        terms, lp, sites = self._terms, self._lp, self._site_count
        most = terms.singles.most.tolist()
        lower = [1.0] * sites + [terms.hub_counts[0]] + [-lp.infinity()] * len(most)
        upper = [1.0] * sites + [terms.hub_counts[-1]] + most
        breaches = [[(row, 1.0)] for row in range(self._first_terms_row)]
        breaches += [[(row, -1.0)] for row in range(self._first_terms_row, len(lower))]
        lp.addRows([[] for _ in lower], lower, upper)
        prices = [1.0] * terms.groups + [BREACH_PRICE * OBJECTIVE_SIZE] * len(breaches)
        lp.addCols([[] for _ in range(terms.groups)] + breaches, prices)

    def _entries(self, sites: Indices, links: Indices) -> sparse.coo_array:
        """[row, new column]."""
        columns = np.arange(len(sites))
        own = np.flatnonzero(self._links.hubs[links] == sites)
        in_rows = self._terms.singles.columns_of(sites, links)
        blocks = [
            (sites, columns, np.ones(len(sites))),
            (np.full(len(own), self._site_count), own, np.ones(len(own))),
            (in_rows.row + self._first_terms_row, in_rows.col, in_rows.data),
            *self._entries_in_cuts(sites, links),
        ]
        row, column, value = map(np.concatenate, zip(*blocks, strict=True))
        counts = np.abs(value) > NEGLIGIBLE
        shape = self._lp.nrows(), len(sites)
        return sparse.coo_array((value[counts], (row[counts], column[counts])), shape)

    def _entries_in_cuts(
        self, sites: Indices, links: Indices
    ) -> Iterator[tuple[Indices, Indices, Floats]]:
        members: dict[int, tuple[Indices, Indices]] = {}  # by group: new columns, and their places
        for position, cut in enumerate(self._added_rows, self._first_added_row):
            if not isinstance(cut, Cut):
                continue
            if cut.group not in members:
                place = np.full(self._site_count, NO_COLUMN)
                place[cut.sites] = np.arange(len(cut.sites))
                columns = np.flatnonzero(place[sites] != NO_COLUMN)
                members[cut.group] = columns, place[sites[columns]]
            columns, places = members[cut.group]
            values = cut.coefficients[places, links[columns]] / -self._unit
            yield np.full(len(columns), position), columns, values


def _runs(positions: Indices) -> list[tuple[int, int]]:
    """The first and last of each run of consecutive positions, the last run first."""
    runs = np.split(positions, np.flatnonzero(np.diff(positions) > 1) + 1)
    return [(int(run[0]), int(run[-1])) for run in reversed(runs) if len(run)]


def _lists(matrix: sparse.csc_array) -> list[list[tuple[int, float]]]:
    entries = list(zip(matrix.indices.tolist(), matrix.data.tolist(), strict=True))
    starts = matrix.indptr.tolist()
    return [entries[start:end] for start, end in itertools.pairwise(starts)]
