"""Generates columns and cuts. The LP proposes duals, and the Lagrangian proves the bound."""

from __future__ import annotations

import math

import attrs
import numpy as np

from coldchain_hub.formulation.relaxation import Choices, Cut, Lagrangian, Terms, scales_of
from coldhub_scip.relaxed import tuning
from coldhub_scip.relaxed.master import Master, Solved
from coldhub_scip.relaxed.nodes import Bounded, Floats, Report, Watcher, whole_point
from coldhub_scip.relaxed.separation import Separator


class Generation:
    """One LP for a root and all its children. What one of them adds stays for the next."""

    def __init__(self, terms: Terms, watcher: Watcher) -> None:
        self._terms, self._watcher = terms, watcher
        self._master = Master(terms)
        self._separator = Separator(terms, watcher.spread)
        self._scales: Floats = np.zeros(0)

    @property
    def cuts(self) -> list[Cut]:
        """Those that the LP holds now."""
        return self._master.cuts

    @property
    def lp_solves(self) -> int:
        return self._master.solves

    def root(self, node: Bounded, report: Report) -> Bounded:
        """It may be given its own outcome again, once the cutoff has fallen."""
        if not len(self._scales):
            node = self._started(node, report)
        return self._tightened(node, report, is_root=True)

    def child(self, node: Bounded) -> Bounded:
        return self._tightened(node, lambda _: None, is_root=False)

    def steered(self, node: Bounded, surcharges: Floats) -> Floats | None:
        """About the LP's point if each link were dearer to open by so much. It proves nothing."""
        terms, master, choices, point = self._terms, self._master, node.choices, None
        master.keep_to(choices)
        master.surcharge(surcharges)
        for _ in range(tuning.STEERING_ROUNDS):
            if (solved := master.solve(self._watcher)) is None:
                break
            point = solved.point
            master.shed()
            linking_rows = self._add_linking_rows(point, choices)
            prices = terms.priced(choices, solved.row_duals, solved.cut_duals).prices
            gaining = prices < solved.multipliers[:, None] - self._least_gain
            wanted = gaining.copy()
            wanted[choices.links.own] = choices.may_open
            columns = master.add_choices(wanted, gaining)
            cuts, _ = self._separator.broken_cuts(solved, choices, self._watcher.cutoff)
            master.add_cuts(cuts)
            if not (linking_rows or columns or cuts):
                break
        master.surcharge(np.zeros_like(surcharges))
        return point

    @property
    def _least_gain(self) -> float:
        return tuning.SETTLED * self._terms.magnitude / len(self._terms.prices)

    def _add_linking_rows(self, point: Floats, choices: Choices) -> int:
        overused = point > point[choices.links.own] + tuning.FRACTION
        return self._master.add_linking_rows(overused & choices.live)

    def _started(self, node: Bounded, report: Report) -> Bounded:
        """A first bound with no LP, which also picks the LP's first columns."""
        terms, watcher, choices = self._terms, self._watcher, node.choices
        guess = np.zeros(choices.live.shape) if node.point is None else node.point * choices.live
        cuts = self._separator.first_cuts(guess)
        priced = terms.priced(choices, np.zeros(len(terms.singles.most)), [(c, 1.0) for c in cuts])
        known = node.scales
        self._scales = scales_of(priced.prices, watcher.usual_hubs) if known is None else known
        first = priced.first_multipliers(self._scales)
        best = priced.climbed(
            first, self._scales, tuning.FIRST_CLIMB, watcher.cutoff, watcher.stop_flag
        )
        report(best.bound)
        point = whole_point(best)
        watcher.suggest(choices, point)
        node = attrs.evolve(node, scales=self._scales).after(best, point, watcher.cutoff)
        if not node.is_closed(watcher.cutoff):
            self._master.add_cuts(cuts)
            self._add_first_columns(best, node.choices, guess)
        return node

    def _tightened(self, node: Bounded, report: Report, *, is_root: bool) -> Bounded:
        """Until the bound reaches the cutoff, or there is little left to gain."""
        master, watcher = self._master, self._watcher
        patience = tuning.ROOT_PATIENCE if is_root else tuning.CHILD_PATIENCE
        bounds: list[float] = []
        while not node.is_closed(watcher.cutoff):
            master.keep_to(node.choices)
            solved = master.solve(watcher)
            if solved is None:
                break
            at_the_duals, best = self._lagrangians(node, solved)
            report(best.bound)
            watcher.suggest(node.choices, solved.point)
            node = node.after(best, solved.point, watcher.cutoff)
            if node.is_closed(watcher.cutoff) or watcher.should_stop():
                break
            if is_root:
                master.forget_all_but(node.choices)
            master.shed()
            linking_rows = self._add_linking_rows(solved.point, node.choices)
            columns = self._add_columns(at_the_duals, best, node.choices)
            cuts, missing = self._separator.broken_cuts(solved, node.choices, watcher.cutoff)
            master.add_cuts(cuts)
            gap = watcher.cutoff - node.bound
            # The relaxation is worth no more than the true price of a point that keeps its rows.
            could_gain = math.inf if linking_rows else solved.value + missing - node.bound
            bounds.append(node.bound)
            gained = node.bound - bounds[max(0, len(bounds) - 1 - tuning.STALL_ROUNDS)]
            # An LP that is far above the bound still lacks columns, and the bound waits for them.
            lacks_columns = is_root and columns and solved.value - node.bound > gap / 2
            rounds = tuning.STALL_ROUNDS_FOR_COLUMNS if lacks_columns else tuning.STALL_ROUNDS
            has_stalled = len(bounds) > rounds and gained < tuning.STALL_SHARE * gap
            if not (linking_rows or columns or cuts) or could_gain < patience * gap or has_stalled:
                break
        return node

    def _lagrangians(self, node: Bounded, solved: Solved) -> tuple[Lagrangian, Lagrangian]:
        """At the LP's own multipliers, and at the best that a climb finds.

        The LP's know nothing of the links that it does not hold, so they may be far off.
        """
        terms, watcher = self._terms, self._watcher
        priced = terms.priced(node.choices, solved.row_duals, solved.cut_duals)
        at_the_duals = start = priced.at(solved.multipliers)
        if at_the_duals.bound >= solved.value - tuning.SETTLED * terms.magnitude:
            return at_the_duals, at_the_duals
        if not terms.groups and node.multipliers is not None:  # then prices have changed little
            start = max(start, priced.at(node.multipliers), key=lambda each: each.bound)
        target = min(solved.value, watcher.cutoff)
        best = priced.climbed(
            start.multipliers, self._scales, tuning.ROUND_CLIMB, target, watcher.stop_flag
        )
        return at_the_duals, best

    def _add_first_columns(self, best: Lagrangian, choices: Choices, guess: Floats) -> None:
        """On the most promising links: what each site gains by, and its next best choice."""
        self._master.add_choices((guess > 0) & choices.live, guess > 0)
        held = self._master.holds[choices.links.own]
        outside = np.flatnonzero(choices.may_open & ~held)
        order = np.lexsort((best.opening[outside], -_favour(best)[outside]))
        count = tuning.FIRST_LINKS_PER_HUB * len(best.open_links) + tuning.FIRST_SPARE_LINKS
        held[outside[order[:count]]] = True
        gaining = best.reduced < 0
        others = np.where(choices.live & held & ~gaining, best.reduced, math.inf)
        others[choices.links.own] = math.inf
        wanted = gaining.copy()
        wanted[np.arange(len(others)), others.argmin(axis=1)] = True
        wanted[choices.links.own] = True
        self._master.add_choices(wanted & held & choices.live, gaining)

    def _add_columns(self, at_the_duals: Lagrangian, best: Lagrangian, choices: Choices) -> int:
        """On the LP's links and a few more: the choices that a site would gain by."""
        held, favour = self._master.holds[choices.links.own], _favour(best)
        outside = np.flatnonzero(choices.may_open & ~held & (favour > tuning.CLIMB_NOISE))
        count = tuning.NEW_LINKS + len(best.open_links) // tuning.HUBS_PER_NEW_LINK
        held[outside[np.argsort(-favour[outside], kind="stable")[:count]]] = True
        gaining = best.reduced < -self._least_gain
        wanted = gaining | (at_the_duals.reduced < -self._least_gain)
        wanted[choices.links.own] = True
        wanted &= choices.live
        if added := self._master.add_choices(wanted & held, gaining):
            return added
        held[at_the_duals.open_links] = True  # with these, an LP that gets no column is optimal
        return self._master.add_choices(wanted & held, gaining)


def _favour(lagrangian: Lagrangian) -> Floats:
    """[link]: how often the climb had it open, and 1 more if it is open at the best bound."""
    favour = lagrangian.shares.copy()
    favour[lagrangian.open_links] += 1
    return favour
