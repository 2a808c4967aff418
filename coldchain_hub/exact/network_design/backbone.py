"""The backbone's subproblem: the role of each hub, and the links that run.

Each hub is closed, central, or below some central. A lower hub owns its links up and down, and a
central its links across. In each scenario a link runs if the lanes' multipliers pay for its fewest
trips. So every hub chooses by itself, once these constraints have multipliers:

    a hub is below c only if c is central, and a link leads across to c only if c is central;
    the numbers of hubs and of centrals are within their ranges;
    a link's load ≤ its capacity × its trips, in each scenario.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from coldchain_hub.evaluation.layout import CENTRAL_LINK, HUB_LINK, Array
from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.rules.opening import weighted_opening_costs
from coldchain_hub.exact.network_design.multipliers import Multipliers, cheapest, if_it_pays
from coldchain_hub.exact.network_design.paths import DOWN, UP
from coldchain_hub.exact.network_design.trips import hub_link_corners
from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Floats, Indices

COUNT_STEP = 0.1  # as a share of the step for one hub, since a count's multiplier moves them all


class Roles(NamedTuple):
    """The subproblem's optimal `value`, and its smoothed solution."""

    value: float
    central: Floats  # [hub]
    below: Floats  # [hub, its central], for lower hubs
    crossing: Floats  # [central, another]
    running: Floats  # [scenario, layer, hub, hub]
    room: Floats  # likewise: the load that the trips could carry

    @property
    def open(self) -> Floats:
        shares: Floats = self.central + self.below.sum(axis=1)
        return shares


class BackboneSubproblem:
    """Steps are scaled by the load of a usual hub, and of a usual link between two.

    Attributes:
        has_link: [layer, hub, hub]: whether some backbone has it. Staying is always possible.
        load_prices: [scenario, layer, hub, hub]: the multipliers of the links' loads.
    """

    def __init__(
        self, problem: Problem, hubs: Indices, weights: Floats, hub_load: float, link_load: float
    ) -> None:
        packed, network, rules = pack(problem), problem.network, Backbones(problem.network)
        self._is_flat, self._hub_load, self._link_load = rules.flat, hub_load, link_load
        is_same, may_be_central = np.eye(len(hubs), dtype=bool), network.central_candidates[hubs]
        may_be_below = ~network.required_centrals[hubs, None] & may_be_central & ~is_same
        may_be_below &= not rules.flat
        self._may_cross = may_be_central[:, None] & may_be_central & ~is_same
        self._may_cross &= rules.all_central_counts[-1] > 1
        self.has_link = self._by_layer(may_be_below, self._may_cross) | is_same

        as_lower, as_central = (weighted_opening_costs(packed, hubs, role) for role in (0, 1))
        self._as_lower = np.where(may_be_below, as_lower[:, None], np.inf)
        self._as_central = np.where(may_be_central, as_central, np.inf)
        self._as_closed = np.where(network.required_hubs[hubs], np.inf, 0)
        counts = rules.hub_counts, rules.all_central_counts
        self._count_limits = np.array([[-each[0], each[-1]] for each in counts])

        tiers = [CENTRAL_LINK] if rules.flat else [HUB_LINK, CENTRAL_LINK, HUB_LINK]
        links = [hub_link_corners(packed, tier, hubs, weights) for tier in tiers]
        self._corners = [corners for corners, _ in links]
        most = np.stack([in_full_trucks for _, in_full_trucks in links], axis=1)
        self._weights = np.where(weights > 0, weights, 1)[:, None, None, None]
        self.load_prices = Multipliers(most.shape, self._weights / link_load, most=most)
        self.load_prices.values[:] = most
        self._below = Multipliers(is_same.shape, link_load)
        self._crossing = Multipliers(is_same.shape, link_load)
        self._counts = Multipliers((2, 2), COUNT_STEP * hub_load)

    def solve(self, if_open: Floats, if_central: Floats, if_running: Floats, step: float) -> Roles:
        """Given what the other subproblems pay for each hub, each central and each link."""
        prices, link_step = self.load_prices.values, step * self._link_load
        fewest_trips = [each.best(prices[:, layer]) for layer, each in enumerate(self._corners)]
        costs, room = (np.stack(parts, axis=1) for parts in zip(*fewest_trips, strict=True))
        gains, running = if_it_pays(costs - if_running, link_step * self._weights)
        gains = gains.sum(axis=0)
        across, crossing = if_it_pays(gains[len(gains) // 2] + self._crossing.values, link_step)

        of_a_hub, of_a_central = self._counts.values @ [-1, 1]
        as_lower = self._as_lower + self._below.values + (of_a_hub - if_open)[:, None]
        if not self._is_flat:
            as_lower += gains[UP] + gains[DOWN].T
        as_central = self._as_central + of_a_hub + of_a_central - if_open - if_central
        as_central += across.sum(axis=1) - (self._below.values + self._crossing.values).sum(axis=0)
        choices = np.column_stack([as_lower, as_central, self._as_closed])
        value, shares = cheapest(choices, step * self._hub_load)
        value -= float((self._counts.values * self._count_limits).sum())

        below, central = shares[:, :-2], shares[:, -2]
        crossing *= central[:, None] * self._may_cross
        running *= self._by_layer(below, crossing)
        return Roles(value, central, below, crossing, running, running * room)

    def move(self, roles: Roles, link_loads: Floats, step: float) -> None:
        """Take a step of its own multipliers."""
        self.load_prices.move(link_loads - roles.room, step)
        self._below.move(roles.below - roles.central, step)
        self._crossing.move(roles.crossing - roles.central, step)
        counts = np.outer([roles.open.sum(), roles.central.sum()], [-1, 1])
        self._counts.move(counts - self._count_limits, step)

    def _by_layer(self, below: Array, crossing: Array) -> Array:
        return np.array([crossing] if self._is_flat else [below, crossing, below.T])
