"""A Lagrangian relaxation of hub location with whole trucks, as multicommodity network design.

Each lane takes a path through the hubs, or skips them. A design and its trips must allow that:

    a lane's first hub is its origin's hub, and its last hub is its destination's;
    a lane leaves or enters a hub as a central only if that hub is central;
    a lane uses a link only if the link runs, in each scenario in which the lane has a load;
    a link's load ≤ its capacity × its trips, in each scenario;
    a site's hub is open, and an open hub is its own.

The third are the strong linking inequalities of fixed-charge network design (Crainic, Frangioni and
Gendron, 2001). They make a link that is used pay for a whole truck, however little it carries. For
each lane and link, those of the scenarios are added up under weights that sum to 1.

With a multiplier for each of these constraints, three kinds of subproblem are left:

- each lane takes its shortest path (`paths.py`), at the costs of `lanes.py`;
- each site takes its cheapest hub, with whole trips to it and from it (`trips.py`);
- each hub takes its cheapest role, with the links that pay for themselves (`backbone.py`).

Every feasible plan keeps the constraints, so the sum of the subproblems' optima is a lower bound
under any multipliers. Capacities, limits, `max_changes` and the consolidation deadline are dropped.
A link between hubs that needs more than its fewest trips pays for them in fractions.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np

from coldchain_hub.evaluation.extent import greatest_reward
from coldchain_hub.evaluation.layout import COLLECTION, DISTRIBUTION
from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.rounding import ROUNDING
from coldchain_hub.evaluation.rules.assignment import usable_of
from coldchain_hub.evaluation.rules.opening import weighted_closing_costs
from coldchain_hub.evaluation.rules.totals import loads_by_site, weighted_flows
from coldchain_hub.exact.network_design.backbone import BackboneSubproblem
from coldchain_hub.exact.network_design.lanes import PathCosts, path_costs
from coldchain_hub.exact.network_design.multipliers import Multipliers, cheapest
from coldchain_hub.exact.network_design.paths import (
    LINK_MULTIPLIER,
    LaneBlock,
    PathPrices,
    Sums,
    route_lanes,
)
from coldchain_hub.exact.network_design.trips import site_link_corners
from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.features import FEATURES_V8
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.shortcuts import Shortcut
from coldchain_hub.model.values import Floats
from coldchain_hub.routing.highs import Stop, never_stop

# Under these features, every lane has an origin and goes from that site's hub to another site's.
NETWORK_DESIGN = Shortcut(
    "the bound on whole trucks",
    FEATURES_V8 - {"demand", "sources", "direct_senders", "multiple_allocation"},
)
ENTRIES_PER_HUB = 4  # the length of a lane's list of multipliers for links
SITE_LINK_STEP = 3.0  # few lanes share such a price, so it can move faster than the others
# The lanes are shared out among threads in blocks, which do not depend on the number of threads.
COSTS_IN_A_BLOCK, MOST_BLOCKS = 300_000, 8

Map = Callable[
    [Callable[[LaneBlock], tuple[float, Sums]], list[LaneBlock]], Iterable[tuple[float, Sums]]
]


class NetworkRelaxation:
    """The relaxation with its multipliers. The problem must be feasible, and have some load.

    Args:
        problem: One whose lanes are not coupled, and that `NETWORK_DESIGN` covers.
        scenario_weights: Those of any design's evaluation; the probabilities by default.
        usual_hubs: About how many hubs a good design has.
        should_stop: Once it says so, the bound is valid but weak.

    Attributes:
        load: That of all lanes, under the weights.
    """

    def __init__(
        self,
        problem: Problem,
        scenario_weights: Floats | None,
        usual_hubs: int,
        should_stop: Stop = never_stop,
    ) -> None:
        packed, lanes = pack(problem), problem.lanes
        weights = packed.probability if scenario_weights is None else scenario_weights
        hubs = np.flatnonzero(Backbones(problem.network).possible_hubs)
        costs = path_costs(problem, hubs, weighted_flows(packed, weights), should_stop)
        self.load, self._reward = float((packed.loads @ weights).sum()), greatest_reward(problem)
        self._backbone = backbone = BackboneSubproblem(
            problem, hubs, weights, self.load / usual_hubs, self.load / usual_hubs**2
        )
        self._blocks = _blocks_of(problem, costs, weights, len(backbone.has_link))

        is_own = np.arange(len(problem.sites))[:, None] == hubs
        closing = weighted_closing_costs(packed)[:, None] * ~is_own
        self._site_costs = np.where(usable_of(packed, hubs), closing, np.inf)
        sure, optional = (
            np.array(
                [loads_by_site(packed, end, these) for end in (lanes.origin, lanes.destination)]
            )
            for these in (costs.skipping == np.inf, costs.skipping < np.inf)
        )
        self._site_links = [
            site_link_corners(packed, tier, hubs, sure[end], optional[end], weights)
            for end, tier in enumerate((COLLECTION, DISTRIBUTION))
        ]
        site_loads = (sure + optional).sum(axis=0) @ weights
        self._site_loads = np.where(site_loads > 0, site_loads, self.load / len(is_own))[:, None]
        self._open = Multipliers(is_own.shape, self._site_loads, np.where(is_own, -np.inf, 0))
        scales = SITE_LINK_STEP * weights / np.where(optional > 0, optional, np.inf)
        self._site_prices = Multipliers((2, *is_own.shape, len(weights)), scales[:, :, None])

        rates = np.zeros((len(weights) + len(costs.steps), *backbone.has_link.shape))
        rates[len(weights) :, 0] = rates[len(weights) :, -1] = costs.steps
        self._prices = PathPrices(
            barred=np.where(backbone.has_link, 0, np.inf).ravel(),
            rates=rates.reshape(len(rates), -1),
            of_site_links=self._site_prices.values,
            assigned=np.zeros((len(is_own) + 1, len(hubs))),
            running=np.zeros((len(weights), backbone.has_link.size)),
        )
        self._sums = self._no_sums()

    def step(self, length: float, map: Map = map) -> float:
        """The bound at the present multipliers, which then move.

        `length` is what the step may add to the cost of a unit of load.
        """
        prices, backbone, paid = self._prices, self._backbone, self._sums.paid_for_hubs
        links = backbone.load_prices.values
        trips, room = zip(
            *(each.best(prices.of_site_links[end]) for end, each in enumerate(self._site_links)),
            strict=True,
        )
        site_costs = self._site_costs + np.sum(trips, axis=(0, 3)) + self._open.values - paid[:-1]
        of_sites, assigned = cheapest(site_costs, length * self._site_loads)
        if_running = self._sums.paid_for_links.reshape(links.shape)
        roles = backbone.solve(self._open.values.sum(axis=0), paid[-1], if_running, length)

        prices.assigned[:-1], prices.assigned[-1] = assigned, roles.central
        prices.running[:] = roles.running.reshape(len(links), -1)
        prices.rates[: len(links)] = links.reshape(len(links), -1)

        def route(lanes: LaneBlock) -> tuple[float, Sums]:
            sums = self._no_sums()
            return route_lanes(lanes, prices, sums, length), sums

        of_lanes, by_block = zip(*map(route, self._blocks), strict=True)
        self._sums = sums = Sums(*(np.sum(parts, axis=0) for parts in zip(*by_block, strict=True)))
        cancelling = np.abs(self._open.values).sum() + paid.sum() + if_running.sum() + self._reward

        self._open.move(assigned - roles.open, length)
        self._site_prices.move(sums.site_loads - assigned[:, :, None] * np.array(room), length)
        backbone.move(roles, sums.link_loads.reshape(links.shape), length)
        terms = np.array([*of_lanes, of_sites, roles.value])
        return float(terms.sum() - ROUNDING * (np.abs(terms).sum() + cancelling))

    def _no_sums(self) -> Sums:
        prices = self._prices
        like = prices.assigned, prices.running, prices.of_site_links, prices.running
        return Sums(*(np.zeros(each.shape) for each in like))


def _blocks_of(problem: Problem, costs: PathCosts, weights: Floats, layers: int) -> list[LaneBlock]:
    lanes, loads, hubs = problem.lanes, pack(problem).loads, costs.across.shape[1]
    presence = (loads > 0) * weights
    presence /= np.where(presence.any(axis=1), presence.sum(axis=1), 1)[:, None]
    as_central = [np.full(len(lanes), len(problem.sites))] * (layers - 1)
    rows = np.column_stack([lanes.origin, lanes.destination, *as_central]).astype(np.int64)
    amounts = np.hstack([loads, costs.weights])
    count = min(1 + layers * costs.across.size // COSTS_IN_A_BLOCK, MOST_BLOCKS, len(lanes))

    def block(first: int, end: int) -> LaneBlock:
        these, size, room = slice(first, end), end - first, np.zeros((layers, hubs, hubs))
        return LaneBlock(
            ends=costs.ends[these],
            across=costs.across[these].reshape(size, -1),
            skipping=costs.skipping[these],
            amounts=amounts[these],
            presence=presence[these],
            scales=loads[these] @ weights,
            rows=rows[these],
            hub_multipliers=np.zeros((size, rows.shape[1], hubs)),
            hub_directions=np.zeros((size, rows.shape[1], hubs)),
            link_multipliers=np.zeros((size, ENTRIES_PER_HUB * hubs), LINK_MULTIPLIER),
            entries=np.zeros(size, np.int64),
            costs=room.ravel(),
            middle=room[layers // 2].ravel(),
            layers=room,
            reached=np.zeros((layers + 1, hubs)),
            path=np.zeros(layers + 1, np.int64),
        )

    return [block(len(lanes) * n // count, len(lanes) * (n + 1) // count) for n in range(count)]
