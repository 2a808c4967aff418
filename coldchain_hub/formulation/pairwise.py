"""A problem restricted to a few hubs, where every price depends on at most two sites."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from coldchain_hub.formulation.kernels.ascent import ascend
from coldchain_hub.formulation.kernels.tables import add_lane_prices
from coldchain_hub.formulation.kernels.transport import add_duals
from coldchain_hub.formulation.site_pairs import site_pairs
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Flags, Floats, Indices
from coldchain_hub.pricing.packing import pack
from coldchain_hub.pricing.routes import routes_between, split_links

INTERIOR = 0.05


class PairPrices:
    """The true price of each site, and each pair of sites, for each choice of link.

    A link is a (hub, central) pair. The prices leave out opening costs and capacities, and are
    infinite where any other constraint breaks.

    Args:
        problem: What to price.
        links: The links of one backbone, or of several.
        permitted: [site, link]: the links that each site chooses from. All by default.
        scenario_weights: What each scenario counts for; its probability by default.

    Attributes:
        choices: [site, choice]: positions in `links`, padded with -1.
        counts: How many choices each site has.
        alone: [site, choice]: the price that depends on this site only.
        pairs: [pair]: two sites.
        tables: [pair, first site's choice, second site's choice].
    """

    def __init__(
        self,
        problem: Problem,
        links: Sequence[tuple[int, int]],
        permitted: Flags | None = None,
        scenario_weights: Floats | None = None,
    ) -> None:
        self.problem, self.links, packed = problem, tuple(links), pack(problem)
        self.hubs, _ = split_links(self.links)
        self._routes, self._layout = routes_between(packed, self.links), site_pairs(problem)
        permitted = packed.usable[:, self.hubs] & (True if permitted is None else permitted)
        self.counts = permitted.sum(axis=1)
        width = max(1, self.counts.max())
        order = np.argsort(~permitted, axis=1, kind="stable")[:, :width]
        self.choices = np.where(np.arange(width) < self.counts[:, None], order, -1)
        self.pairs = self._layout.pairs
        self.alone, self.tables = self.prices_at(scenario_weights)

    def prices_at(self, scenario_weights: Floats | None) -> tuple[Floats, Floats]:
        """`alone` and `tables` under other weights of the scenarios."""
        problem, choices, packed = self.problem, self.choices, pack(self.problem)
        weights = problem.probabilities if scenario_weights is None else scenario_weights
        alone = np.where(choices < 0, np.inf, 0.0)
        tables = np.zeros((len(self.pairs), choices.shape[1], choices.shape[1]))
        flows = (problem.lanes.flows * weights).sum(axis=1)
        add_lane_prices(packed, self._routes, choices, flows, self._layout.pair_of, alone, tables)
        if (limit := packed.rules[0]["consolidation_limit"]) < np.inf:
            sites, hubs, everyone = (
                packed.sites,
                self.hubs[choices],
                np.arange(len(choices))[:, None],
            )
            inbound = (
                np.where(sites["sends"], sites["start"], -np.inf)[:, None]
                + packed.time[everyone, hubs]
            )
            outbound = (
                packed.time[hubs, everyone]
                + np.where(sites["receives"], sites["unloading"], -np.inf)[:, None]
            )
            between = self._routes["consolidated_time"]
            alone[inbound + between[choices, choices] + outbound > limit] = np.inf
            for (start, end), view in (
                (self.pairs.T, tables),
                (self.pairs.T[::-1], tables.transpose(0, 2, 1)),
            ):
                middle = between[choices[start][:, :, None], choices[end][:, None, :]]
                view[inbound[start][:, :, None] + middle + outbound[end][:, None, :] > limit] = (
                    np.inf
                )
        return alone, tables

    def loads(self, hub: int, scenario: int) -> tuple[Floats, Floats]:
        """The load on a hub in one scenario, shaped like `alone` and `tables`."""
        lanes, routes, choices = self.problem.lanes, self._routes, self.choices
        flows, pair_of = lanes.flows[:, scenario], self._layout.pair_of
        on_hub, count = (self.hubs[choices] == hub) & (choices >= 0), len(choices)
        if self.problem.network.capacity_counts == "sent":
            owner = np.where(pair_of < 0, lanes.destination, lanes.origin)
            return on_hub * np.bincount(owner, flows, count)[:, None], np.zeros_like(self.tables)
        visits = ((routes["stop"] == hub) & (np.arange(4) < routes["stops"][..., None])).any(axis=2)
        first, second = choices[self.pairs[:, 0]][:, :, None], choices[self.pairs[:, 1]][:, None, :]
        forth, back = (
            np.bincount(pair_of[way], flows[way], len(self.pairs))[:, None, None]
            for way in (
                (pair_of >= 0) & (lanes.origin < lanes.destination),
                (pair_of >= 0) & (lanes.origin > lanes.destination),
            )
        )
        alone = on_hub * np.bincount(lanes.destination, flows * (pair_of < 0), count)[:, None]
        return alone, (forth * visits[first, second] + back * visits[second, first]).astype(float)

    def cuts(self, tables: Floats, point: Floats, groups: int = 1) -> Floats:
        """Linear under-estimates of finite tables, tightest at `point[site, choice]`.

        The pairs are split into groups. For any allocation, the sum of `cuts[group, site, choice]`
        over its choices is at most the group's price.
        """
        width, valid = self.choices.shape[1], self.choices >= 0
        # Slightly inside, the duals are unique, and also tight at the allocations nearby.
        inside = (1 - INTERIOR) * point.clip(0) + INTERIOR * valid / self.counts[:, None]
        inside /= inside.sum(axis=1, keepdims=True)
        first, second = self.pairs.T
        owner = np.where((first + second) % 2, first, second) * groups // len(point)
        cuts = np.zeros((groups, *point.shape))
        scratch = np.zeros((width, width)), np.zeros((6, width)), np.zeros((3, width), np.int64)
        add_duals(tables, self.pairs, self.counts, inside, owner, cuts, *scratch)
        return cuts


class DualAscent:
    """A rising lower bound on the price of any allocation that `PairPrices` permits.

    Attributes:
        beliefs: [site, choice]. An allocation costs at least the sum of its choices' beliefs.
    """

    def __init__(self, prices: PairPrices) -> None:
        self._prices = prices
        alone, tables = (np.where(np.isfinite(v), v, 0) for v in (prices.alone, prices.tables))
        self._ceiling = float(
            np.abs(alone).max(axis=1).sum() + np.abs(tables).max(axis=(1, 2)).sum()
        )
        forbidden = 8 * self._ceiling + 8  # finite, so that messages can be subtracted
        self.beliefs: Floats = np.minimum(prices.alone, forbidden)
        self._tables = np.minimum(prices.tables, forbidden)
        self._messages = np.zeros((len(tables), 2, alone.shape[1]))

    def advance(self, rounds: int) -> float:
        """Return the new bound, which is infinite if no allocation is feasible."""
        prices, least = self._prices, np.zeros((2, self.beliefs.shape[1]))
        if not prices.counts.all():
            return np.inf
        ascend(
            self._tables, prices.pairs, prices.counts, self.beliefs, self._messages, least, rounds
        )
        bound = float(self.beliefs.min(axis=1).sum())
        return np.inf if bound > 1.5 * self._ceiling + 1 else bound

    @property
    def favourites(self) -> Indices:
        """Each site's most promising hub."""
        prices = self._prices
        hubs: Indices = prices.hubs[
            prices.choices[np.arange(len(self.beliefs)), self.beliefs.argmin(axis=1)]
        ]
        return hubs

    def within(self, slack: float) -> Flags:
        """[site, link]: the choices of any allocation that costs less than the bound + `slack`."""
        prices = self._prices
        close = self.beliefs - self.beliefs.min(axis=1, keepdims=True) <= slack
        site, choice = np.nonzero(close & np.isfinite(prices.alone))
        permitted = np.zeros((len(close), len(prices.links)), dtype=bool)
        permitted[site, prices.choices[site, choice]] = True
        return permitted
