"""A problem restricted to a few hubs, where every price depends on at most two sites."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from coldchain_hub.evaluation.layout import FIXED
from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.rules.assignment import usable_of
from coldchain_hub.evaluation.rules.opening import (
    closing_costs,
    hub_amounts,
    weighted_closing_costs,
)
from coldchain_hub.evaluation.rules.route import first_stop_sites, routes_between, split_pairs
from coldchain_hub.evaluation.rules.totals import loads_go_by_site, weighted_flows
from coldchain_hub.formulation.pairs.site_pairs import site_pairs
from coldchain_hub.formulation.pairs.tables import LOAD, METRIC, PRICE, Tables, Task, add_lanes
from coldchain_hub.model.features import FEATURES_V3
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.shortcuts import Shortcut
from coldchain_hub.model.values import Flags, Floats

# Under these features, all that the tables leave out is opening prices, capacities, limits
# and `tail`.
PAIR_TABLES = Shortcut("the tables of pairs", FEATURES_V3)

NO_CHOICE = -1


class PairPrices:
    """The true price of each site, and each pair of sites, for each choice of link.

    A link is a (hub, central) pair. The prices leave out opening costs, capacities and limits,
    and are infinite where a lane's or a site's own constraint breaks. An existing hub that uses
    another hub pays its closing cost here. Of trucks they have a floor: the share of trips that
    each lane is sure to cause.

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

    Raises:
        InputError: The problem has a feature that the tables do not know.
    """

    def __init__(
        self,
        problem: Problem,
        links: Sequence[tuple[int, int]],
        permitted: Flags | None = None,
        scenario_weights: Floats | None = None,
    ) -> None:
        PAIR_TABLES.require(problem)
        self.problem, self.links = problem, tuple(links)
        self.hubs, self._centrals = split_pairs(self.links)
        self._packed = pack(problem)
        self._routes = routes_between(self._packed, self.links)
        self._pair_of = site_pairs(problem).pair_of
        self.pairs = site_pairs(problem).pairs
        open_to = usable_of(self._packed, self.hubs)
        if permitted is not None:
            open_to = open_to & permitted
        self.counts = open_to.sum(axis=1)
        width = max(1, self.counts.max())
        open_first = np.argsort(~open_to, axis=1, kind="stable")[:, :width]
        choices = np.where(np.arange(width) < self.counts[:, None], open_first, NO_CHOICE)
        self.choices = np.ascontiguousarray(choices)
        self.alone, self.tables = self.prices_at(scenario_weights)

    def prices_at(self, scenario_weights: Floats | None) -> tuple[Floats, Floats]:
        """`alone` and `tables` under other weights of the scenarios."""
        return self._prices(scenario_weights, Task(PRICE))

    def _prices(self, scenario_weights: Floats | None, task: Task) -> tuple[Floats, Floats]:
        alone, tables = self._summed(weighted_flows(self._packed, scenario_weights), task)
        if len(self._packed.existing):
            alone += weighted_closing_costs(self._packed)[:, None] * ~self._is_own_hub
        alone[self.choices == NO_CHOICE] = np.inf
        return alone, tables

    def loads(self, hub: int, scenario: int) -> tuple[Floats, Floats]:
        """The load on a hub in one scenario, shaped like `alone` and `tables`."""
        packed, loads = self._packed, self._packed.loads[:, scenario]
        if not loads_go_by_site(packed):
            return self._summed(loads, Task(LOAD, int(hub)))
        by_site = np.bincount(first_stop_sites(packed), loads, len(self.choices))
        on_hub = (self.hubs[self.choices] == hub) & (self.choices != NO_CHOICE)
        return on_hub * by_site[:, None], np.zeros_like(self.tables)

    def limits(self) -> list[tuple[Floats, Floats, float]]:
        """For each limit, and the service promise: `alone`, `tables`, and the most of their sum.

        What the hubs themselves add is in `alone`. A least value has all three negated.
        """
        found = []
        for limit in self._packed.limits:
            alone, tables = self._amounts(int(limit.metric))
            sign = -1.0 if limit.at_least else 1.0
            found.append((sign * alone, sign * tables, sign * float(limit.value)))
        return found

    def _amounts(self, metric: int) -> tuple[Floats, Floats]:
        """A metric's mean, but for trucks. What the hubs themselves add is in `alone`."""
        packed = self._packed
        alone, tables = self._summed(self.problem.mean_flows, Task(METRIC, metric))
        of_hubs = hub_amounts(packed, self.hubs, self.hubs == self._centrals)
        alone += of_hubs[self.choices, metric] * self._is_own_hub
        if metric == FIXED:
            alone += closing_costs(packed)[:, None] * ~self._is_own_hub
        return alone, tables

    @property
    def _is_own_hub(self) -> Flags:
        """[site, choice]."""
        own: Flags = self.hubs[self.choices] == np.arange(len(self.choices))[:, None]
        return own

    def _summed(self, flows: Floats, task: Task) -> tuple[Floats, Floats]:
        width = self.choices.shape[1]
        arrays = Tables(
            routes=self._routes,
            lanes=np.arange(len(flows)),
            choices=self.choices,
            counts=self.counts,
            pairs=self.pairs,
            pair_of=self._pair_of,
            starts=np.arange(len(self.pairs)) * width**2,
            strides=np.full(len(self.choices), width),
            alone=np.zeros(self.choices.shape),
            entries=np.zeros(len(self.pairs) * width**2),
        )
        add_lanes(self._packed, arrays, np.array(flows), task)
        return arrays.alone, arrays.entries.reshape(len(self.pairs), width, width)


def finite_range(alone: Floats, tables: Floats) -> tuple[float, float]:
    """The most that negative entries could take off a feasible allocation's price, and its most."""
    reward = dearest = 0.0
    for prices in (alone, tables.reshape(len(tables), alone.shape[1] ** 2)):
        if prices.min(initial=0) < 0:  # the least of all is far quicker than that of each row
            reward -= prices.min(axis=1, initial=0).sum()
        dearest += prices.max(axis=1, initial=0, where=prices < np.inf).sum()
    return float(reward), float(dearest)
