"""A bound from a price on every choice, and what each choice would add to it.

Drop the rule that each site takes one link, and let it earn a *multiplier* for each that it takes.
A link's *gain* is then what its own hub, and all sites that would profit, pay above their
multipliers. For any multipliers at all, their sum plus the least gains of an allowed number of hubs
is a bound. So it needs no trust in the solver that the multipliers came from.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import attrs
import numpy as np

from coldchain_hub.evaluation.layout import records
from coldchain_hub.evaluation.selection import ITEM
from coldchain_hub.formulation.relaxation import climb
from coldchain_hub.formulation.relaxation.choices import Choices
from coldchain_hub.formulation.relaxation.singles import Knapsacks
from coldchain_hub.formulation.rounding import ROUNDING
from coldchain_hub.model.values import Flags, Floats, Indices

# A climb may raise a multiplier by this many of its first steps. Dearer choices are not read.
REACH = 12
LEAST_SCALE = 0.02  # of the mean over the sites
FIRST_MULTIPLIER = 0.6  # times its scale, above a site's least price


class Schedule(NamedTuple):
    """The first and the last step are shares of each site's scale."""

    steps: int
    first_step: float
    last_step: float


_STANDING = Schedule(0, 1.0, 1.0)


def scales_of(prices: Floats, hubs: int) -> Floats:
    """[site]: how far its multiplier tends to move, were there so many hubs.

    That is what it pays, above its least price, on the farthest link of one hub's share of them.
    """
    rank = min(prices.shape[1] // hubs, prices.shape[1] - 1)
    nearest = np.partition(prices, rank, axis=1)[:, : rank + 1]
    dearest = nearest.max(axis=1, where=nearest < math.inf, initial=-math.inf)
    extra = np.maximum(dearest - nearest.min(axis=1), 0)
    scales: Floats = np.maximum(extra, LEAST_SCALE * extra.mean())
    return scales


@attrs.frozen(eq=False)
class Priced:
    """A design costs at least `constant` plus `prices[site, link]` over its choices.

    `size` is that of the terms that were added up to make them.
    """

    choices: Choices
    prices: Floats
    constant: float
    size: float
    hub_counts: range
    knapsacks: Knapsacks

    def first_multipliers(self, scales: Floats) -> Floats:
        multipliers: Floats = self.prices.min(axis=1) + FIRST_MULTIPLIER * scales
        return multipliers

    def at(self, multipliers: Floats) -> Lagrangian:
        if not len(self.knapsacks.capacity):
            return Lagrangian(self, multipliers)
        no_scales, no_stop = np.zeros(len(multipliers)), np.zeros(1, dtype=bool)
        return self.climbed(multipliers, no_scales, _STANDING, math.inf, no_stop)

    def climbed(
        self, multipliers: Floats, scales: Floats, schedule: Schedule, target: float, stop: Flags
    ) -> Lagrangian:
        """Look for better multipliers near these, until the bound reaches the target."""
        most = multipliers + REACH * schedule.first_step * scales
        sites = records(climb.SITE, len(scales), multiplier=multipliers, scale=scales, most=most)
        pace = records(
            climb.PACE,
            1,
            **schedule._asdict(),
            target=target - self.constant + 4 * ROUNDING * self.size,
            fewest=self.hub_counts[0],
            most=self.hub_counts[-1],
        )
        arrays = self._climb(sites, pace, stop)
        climb.run_climb(arrays)
        rents, shares = np.zeros((2, len(self.choices.links)))
        rents[self.choices.may_open] = arrays.links["rent"]
        shares[self.choices.may_open] = arrays.links["share"]
        return Lagrangian(self, sites["best"].copy(), rents, shares)

    def _climb(self, sites: np.ndarray, pace: np.ndarray, stop: Flags) -> climb.Climb:
        choices, knapsacks = self.choices, self.knapsacks
        within_reach = self.prices < sites["most"][:, None]
        within_reach[choices.links.own] = False
        link, site = np.nonzero(within_reach.T)
        usable = np.flatnonzero(choices.may_open)
        hubs = choices.links.hubs[usable]
        loads, room = np.zeros(1), np.full(1, math.inf)
        if len(knapsacks.capacity):
            loads = knapsacks.loads[site, link]
            room = knapsacks.capacity[usable] - knapsacks.loads[hubs, usable]
        distinct = np.unique(hubs)
        return climb.Climb(
            choices=records(
                climb.CHOICE, len(site), price=self.prices[site, link], load=loads, site=site
            ),
            links=records(
                climb.LINK,
                len(usable),
                own_price=self.prices[hubs, usable],
                room=room,
                hub=hubs,
                first_choice=np.searchsorted(link, usable),
                end_choice=np.searchsorted(link, usable, side="right"),
            ),
            hubs=records(
                climb.HUB,
                len(distinct),
                first_link=np.searchsorted(hubs, distinct),
                end_link=np.searchsorted(hubs, distinct, side="right"),
                required=choices.must_be_hub[distinct],
            ),
            sites=sites,
            items=np.empty(len(sites), ITEM),
            pace=pace,
            stop=stop,
        )


class Lagrangian:
    """The bound at some multipliers, and at a rent on each link's capacity.

    Attributes:
        bound: On every feasible design of the choices; infinite if they allow no number of hubs.
        reduced: [site, link]: the price above the site's multiplier, rent included.
        open_links: Those that make the bound.
        opening: [link]: what opening it adds to the bound.
        shares: [link]: how often the climb had it open, if there was one.
    """

    def __init__(
        self,
        priced: Priced,
        multipliers: Floats,
        rents: Floats | None = None,
        shares: Floats | None = None,
    ) -> None:
        self.priced, self.multipliers = priced, multipliers
        links, knapsacks = priced.choices.links, priced.knapsacks
        self.shares = np.zeros(len(links)) if shares is None else shares
        self.reduced = priced.prices - multipliers[:, None]
        refund = np.zeros(len(links))
        if rents is not None and rents.any():
            self.reduced += rents * knapsacks.loads
            refund[rents > 0] = rents[rents > 0] * knapsacks.capacity[rents > 0]
        own = self.reduced[links.own]
        self.reduced[links.own] = 0.0  # a hub has no say in whether to use its own link
        savings = np.minimum(self.reduced, 0).sum(axis=0)
        gains = own + savings - refund
        self._gain_of = np.full(len(multipliers), math.inf)
        np.minimum.at(self._gain_of, links.hubs, gains)
        self._open_hubs, self._closed_hubs = self._choose_hubs()
        self.open_links = self._best_links(gains)
        terms = np.abs(own) - savings + refund
        size = priced.size + np.abs(multipliers).sum() + terms[self.open_links].sum()
        total = priced.constant + multipliers.sum() + gains[self.open_links].sum()
        allowed = len(self.open_links) in priced.hub_counts
        self.bound = float(total - ROUNDING * size) if allowed else math.inf
        with np.errstate(invalid="ignore"):  # a link that cannot open has no finite terms
            self.opening = np.nan_to_num(
                gains - self._displaced_gains() - ROUNDING * terms, nan=math.inf, posinf=math.inf
            )

    def choices_below(self, cutoff: float) -> Choices:
        """The choices that a design below the cutoff could take."""
        slack = cutoff - self.bound
        choices = self.priced.choices
        kept = np.maximum(self.reduced, 0) < slack - self.opening
        closing = self._closing()
        for hub in np.flatnonzero(closing > 0):
            elsewhere = choices.links.hubs != hub
            kept[hub] &= ~elsewhere | (np.maximum(self.reduced[hub], 0) < slack - closing[hub])
        return choices.only(kept)

    def _choose_hubs(self) -> tuple[Indices, Indices]:
        """The optional hubs that open, and those that do not, each by rising gain."""
        required, counts = self.priced.choices.must_be_hub, self.priced.hub_counts
        optional = np.flatnonzero(np.isfinite(self._gain_of) & ~required)
        optional = optional[np.argsort(self._gain_of[optional], kind="stable")]
        wanted = int(required.sum() + (self._gain_of[optional] < 0).sum())
        to_open = max(0, min(max(wanted, counts[0]), counts[-1]) - int(required.sum()))
        return optional[:to_open], optional[to_open:]

    def _best_links(self, gains: Floats) -> Indices:
        hubs = self.priced.choices.links.hubs
        is_open = self.priced.choices.must_be_hub.copy()
        is_open[self._open_hubs] = True
        best = np.flatnonzero(is_open[hubs] & (gains == self._gain_of[hubs]))
        links: Indices = best[np.unique(hubs[best], return_index=True)[1]]
        return links

    def _displaced_gains(self) -> Floats:
        """[link]: the gain that is given up to open it: its own hub's, or the worst open one's."""
        hubs = self.priced.choices.links.hubs
        worst = self._gain_of[self._open_hubs].max(initial=-math.inf)
        if len(self.open_links) < self.priced.hub_counts[-1]:
            worst = max(worst, 0.0)
        displaced = np.full(len(self._gain_of), worst)
        displaced[hubs[self.open_links]] = self._gain_of[hubs[self.open_links]]
        gains: Floats = displaced[hubs]
        return gains

    def _closing(self) -> Floats:
        """[site]: what closing it adds to the bound."""
        next_best = self._gain_of[self._closed_hubs].min(initial=math.inf)
        if len(self.open_links) > self.priced.hub_counts[0]:
            next_best = min(next_best, 0.0)
        closing = np.zeros(len(self._gain_of))
        closing[self._open_hubs] = next_best * (1 - ROUNDING * np.sign(next_best))
        closing[self._open_hubs] -= self._gain_of[self._open_hubs]
        return closing
