"""The pump's LP: a column for each site and link, with the pairwise prices as Benders cuts.

`on[i, a]` is how far site i uses its choice a, which is one of the links. A link is as *open* as
its own hub uses it. A design's price has three parts:

    Σ alone[i, a] on[i, a]  +  Σ opening[link] open[link]  +  Σ table[i, j, a, b] on[i, a] on[j, b]

The last, over pairs of sites, is not linear, and a column for each of its products would make the
LP huge. So the pairs are split into groups, each with one column for its price, and *cuts* raise
those columns wherever the LP's point shows that they are too low.

To cut one pair at a point, take on[i] as supplies and on[j] as demands, and move the one to the
other as cheaply as the table allows. The duals u and v of this small transport problem keep
u[a] + v[b] ≤ table[i, j, a, b] for all a and b. So no design's price for the pair is below

    Σ u[a] on[i, a]  +  Σ v[b] on[j, b]

which is linear, and at the point is about the cheapest transport's cost. A group's cut is the sum
over its pairs. A hub's load, and a metric with a limit, depend on pairs of sites too, and are cut
in the same way.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from coldchain_hub import Evaluation, Problem
from coldchain_hub.formulation import ModelBuilder, PairPrices, Sum, opening_price
from coldchain_hub.solvers import Context
from coldhub_fp import tuning
from coldhub_fp.shortlist import Flags, Links
from coldhub_scip import Lp

Floats = NDArray[np.float64]
NO_COLUMN = -1


class Relaxation:
    """The LP over some links, and its last solution.

    Attributes:
        valid: [site, choice]: False where a site has run out of choices, and its row is padded.
        on: [site, choice]: the column of each valid choice.
        open: [link]: the column that says how far a link is open.
        true_cost: [column]: the scaled prices, whatever objective a pump gives `lp`.
        point: [site, choice]: the last solution.
        value: Its true cost, in the user's units.
    """

    def __init__(
        self, problem: Problem, context: Context, leader: Evaluation, links: Links, permitted: Flags
    ) -> None:
        self.problem = problem
        self.context = context
        self.links = links
        self._unit = (leader.magnitude or 1.0) / tuning.DESIGN_PRICE
        self.prices = PairPrices(problem, links, permitted, leader.scenario_weights)
        self._tables = self._scaled(self.prices.tables)
        self._limits = self.prices.limits()
        space = np.array([product.space for product in problem.products])[problem.lanes.product]
        self._volumes = (problem.lanes.flows * space[:, None]).sum(axis=0)
        self.valid = self.prices.choices >= 0
        self.point = np.zeros(self.valid.shape)
        self.value = -math.inf

        builder = ModelBuilder()
        self._add_columns(builder)
        self._add_assignment_rows(builder)
        if not self._is_one_backbone():
            self._add_backbone_rows(builder)
        model = builder.build(self._objective())
        self.lp = Lp(model)
        self.true_cost = model.cost

        # The first cuts are for every group, at the point that spreads each site evenly.
        even_point = self.valid / self.prices.counts.clip(1)[:, None]
        self._add_price_cuts(even_point, charged=-math.inf)

    def _is_one_backbone(self) -> bool:
        """Whether the links' hubs can only choose themselves, so that all are open."""
        return bool((self.prices.counts[self.prices.hubs] == 1).all())

    def _scaled(self, prices: Floats) -> Floats:
        """Prices in the LP's unit, with moderate ones for what is prohibitive or infeasible."""
        scaled = (prices / self._unit).clip(-tuning.GREATEST_PRICE, tuning.GREATEST_PRICE)
        scaled[np.isinf(prices)] = tuning.BROKEN_PRICE
        return scaled

    def _add_columns(self, builder: ModelBuilder) -> None:
        prices = self.prices
        choice_count = int(self.valid.sum())
        self.on = np.full(self.valid.shape, NO_COLUMN)
        self.on[self.valid] = builder.columns("on", choice_count)
        # [link, choice]: which of its hub's choices is the link itself.
        is_own = prices.choices[prices.hubs] == np.arange(len(self.links))[:, None]
        self.open = self.on[prices.hubs][is_own]
        # A group's cut may have a nonzero for every choice.
        affordable = tuning.CUT_NONZEROS // max(1, choice_count)
        groups = min(max(affordable, tuning.LEAST_GROUPS), len(self.problem.sites))
        self._group_prices = builder.columns(
            "pair_prices", groups, lower=tuning.LOWEST_GROUP_PRICE, upper=math.inf
        )
        # A hub uses the overload column of its first link.
        self._overloads = builder.columns("overload", len(self.links), upper=math.inf)
        self._overruns = builder.columns("overrun", len(self._limits), upper=math.inf)

    def _add_assignment_rows(self, builder: ModelBuilder) -> None:
        """Each site's choices sum to 1."""
        site, _ = np.nonzero(self.valid)
        builder.rows("one_hub", len(self.on), [(site, self.on[self.valid], 1)], lower=1, upper=1)

    def _add_backbone_rows(self, builder: ModelBuilder) -> None:
        """Sites use open links, links use open centrals, and the counts are right."""
        network = self.problem.network
        link_of_choice = self.prices.choices[self.valid]
        _require_at_most(builder, "hub_is_open", self.on[self.valid], self.open[link_of_choice])
        centrals_link = [self.links.index((central, central)) for _, central in self.links]
        central_open = self.open[centrals_link]
        _require_at_most(builder, "central_is_open", self.open, central_open)
        builder.row("hubs", Sum.of(self.open), network.fewest_hubs or network.hubs, network.hubs)
        if not network.all_central:
            fewest = network.fewest_centrals or network.centrals
            builder.row("centrals", Sum.of(np.unique(central_open)), fewest, network.centrals)
        if network.max_changes < math.inf:
            existing = network.existing_hubs
            opened_less_kept = Sum.of(self.open, np.where(existing[self.prices.hubs], -1, 1))
            builder.row("changes", opened_less_kept, upper=network.max_changes - existing.sum())
        for hub in np.flatnonzero(network.required_hubs):
            builder.row("required", Sum.of(self.open[self.prices.hubs == hub]), lower=1, upper=1)

    def _objective(self) -> Sum:
        alone = Sum.of(self.on[self.valid], self._scaled(self.prices.alone)[self.valid])
        opening = Sum.of(self.open, self._scaled(opening_price(self.problem, self.links)))
        pairs = Sum.of(self._group_prices)
        overloads = Sum.of(np.append(self._overloads, self._overruns), tuning.OVERLOAD_PRICE)
        return alone + opening + pairs + overloads

    def solve(self, *, rounds: int = tuning.CUT_ROUNDS, give_up_above: float = math.inf) -> bool:
        """Solve, add the cuts that the point violates, and repeat. False if there is no point."""
        for round_number in range(rounds + 1):
            values = self.lp.solve(self.context.should_stop)
            if values is None:
                return False
            self.context.details["lp_solves"] += 1
            self.point = np.where(self.valid, values[self.on], 0)
            self.value = float((values * self.true_cost).sum()) * self._unit
            if round_number == rounds or self.value > give_up_above:
                break
            price_cuts = self._add_price_cuts(self.point, charged=values[self._group_prices])
            load_cuts = self._add_load_cuts(values)
            if price_cuts + load_cuts + self._add_limit_cuts(values) == 0:
                break
        return True

    def _add_price_cuts(self, point: Floats, charged: Floats | float) -> int:
        """Add `cut ≤ price` for each group that the LP has `charged` too little, and count them."""
        if not self.prices.counts.all():  # a site has no choice, so the LP has no point
            return 0
        cuts = self.prices.cuts(self._tables, point, len(self._group_prices))
        shortfall = (cuts * point).sum(axis=(1, 2)) - charged
        if shortfall.clip(0).sum() < tuning.LEAST_TOTAL_SHORTFALL:
            return 0
        underrated = np.flatnonzero(shortfall > tuning.LEAST_GROUP_SHORTFALL / len(cuts))
        rows = [
            self._as_sum(cuts[group]) - Sum.of(self._group_prices[[group]]) for group in underrated
        ]
        self.lp.require_at_most_zero(rows)
        return len(rows)

    def _add_load_cuts(self, values: Floats) -> int:
        """Add the cuts on capacity that the LP's solution violates, and count them.

        For a hub and a scenario: (load − capacity × open) / the scenario's flow ≤ overload.
        """
        rows = []
        hubs, first_link = np.unique(self.prices.hubs, return_index=True)
        for hub, overload in zip(hubs.tolist(), self._overloads[first_link], strict=True):
            capacity = self.problem.network.hub_capacity[hub]
            open_columns = self.open[self.prices.hubs == hub]
            if capacity == np.inf or values[open_columns].sum() < tuning.TOLERANCE:
                continue
            if self.context.should_stop():
                break
            for scenario, volume in enumerate(self._volumes):
                if volume <= capacity:
                    continue
                surplus = self._underestimate(*self.prices.loads(hub, scenario))
                surplus[np.isin(self.on, open_columns)] -= capacity
                if (surplus * self.point).sum() / volume > values[overload] + tuning.TOLERANCE:
                    rows.append(self._as_sum(surplus / volume) - Sum.of([overload]))
        self.lp.require_at_most_zero(rows)
        return len(rows)

    def _add_limit_cuts(self, values: Floats) -> int:
        """Likewise for the limits on metrics: (total − limit) / the larger of the two ≤ overrun."""
        rows = []
        for (alone, tables, most), overrun in zip(self._limits, self._overruns, strict=True):
            amounts = self._underestimate(alone, tables)
            total = (amounts * self.point).sum()
            size = max(abs(total), abs(most))
            if total - most > size * (values[overrun] + tuning.TOLERANCE):
                shares = (amounts / size).clip(-tuning.GREATEST_PRICE, tuning.GREATEST_PRICE)
                rows.append(self._as_sum(shares) - most / size - Sum.of([overrun]))
        self.lp.require_at_most_zero(rows)
        return len(rows)

    def _underestimate(self, alone: Floats, tables: Floats) -> Floats:
        """[site, choice]: a linear under-estimate of a total, tightest at the point."""
        if not tables.any():
            return alone.astype(float)
        (of_pairs,) = self.prices.cuts(tables, self.point, groups=1)
        load: Floats = alone + of_pairs
        return load

    def _as_sum(self, coefficients: Floats) -> Sum:
        """Σ coefficients[site, choice] × on[site, choice], with as few terms as it can have."""
        # Each site's choices sum to 1, so its least coefficient can go into the constant.
        least = np.where(self.valid, coefficients, np.inf).min(axis=1, keepdims=True)
        rest = (coefficients - least)[self.valid]
        matters = rest > tuning.LEAST_COEFFICIENT
        return Sum.of(self.on[self.valid], rest * matters) + float(least.sum())

    @property
    def fractional(self) -> Flags:
        """[site, choice]: where the point is neither 0 nor 1."""
        return np.abs(self.point - self.point.round()) > tuning.TOLERANCE

    def by_link(self) -> Floats:
        """The point as [site, link]."""
        site, _ = np.nonzero(self.valid)
        link = self.prices.choices[self.valid]
        spread = np.zeros((len(self.point), len(self.links)))
        spread[site, link] = self.point[self.valid]
        return spread

    def openness(self) -> Floats:
        """How far each link is open."""
        return self.by_link()[self.prices.hubs, np.arange(len(self.links))]


def _require_at_most(
    builder: ModelBuilder, name: str, lesser: NDArray[np.integer], greater: NDArray[np.integer]
) -> None:
    """Add a row for each of the `lesser` columns, that keeps it at most its `greater` one."""
    rows = np.arange(len(lesser))
    builder.rows(name, len(rows), [(rows, lesser, 1), (rows, greater, -1)], upper=0)
