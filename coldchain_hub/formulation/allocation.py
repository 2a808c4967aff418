"""The exact model for one backbone: a column for each choice of a site, and of a pair of sites."""

from __future__ import annotations

import attrs
import numpy as np

from coldchain_hub.formulation.pairwise import PairPrices
from coldchain_hub.formulation.rows import LinearModel, ModelBuilder, Sum
from coldchain_hub.model.design import Backbone, Design
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Flags, Floats, Indices
from coldchain_hub.pricing.packing import pack, widened


@attrs.frozen(eq=False)
class DesignModel:
    """A linear model whose first columns say which site is on which hub under which central."""

    model: LinearModel
    site: Indices
    hub: Indices
    central: Indices

    def design(self, values: Floats) -> Design:
        """The design of an integral solution."""
        on = np.flatnonzero(values[: len(self.site)] > 0.5)
        on = on[np.argsort(self.site[on])]
        return Design(Backbone(zip(self.hub[on], self.central[on], strict=True)), self.hub[on])

    def columns_of(self, design: Design) -> Indices:
        """The first columns that are 1 in a design."""
        central_of = np.full(len(design.hub_of), -1)
        central_of[list(design.backbone.hubs)] = [central for _, central in design.backbone.links]
        return np.flatnonzero(
            (design.hub_of[self.site] == self.hub) & (central_of[self.hub] == self.central)
        )


def own_hubs_only(problem: Problem, backbone: Backbone, permitted: Flags | None = None) -> Flags:
    """[site, link]: the `permitted` choices (all by default), with every hub kept to itself."""
    shape = len(problem.sites), len(backbone.links)
    permitted = np.ones(shape, dtype=bool) if permitted is None else permitted.copy()
    permitted[list(backbone.hubs)] = np.eye(shape[1], dtype=bool)
    return permitted


def opening_price(problem: Problem, links: tuple[tuple[int, int], ...]) -> Floats:
    """What opening each (hub, central) link adds to the objective."""
    hubs, centrals = np.array(links).T
    sites = pack(problem).sites[hubs]
    cost: Floats = sites["hub_cost"] + (hubs == centrals) * sites["central_cost"]
    return problem.objective.weights["fixed"] * cost


def allocation_model(
    problem: Problem, backbone: Backbone, permitted: Flags | None = None
) -> DesignModel:
    """The whole problem for one backbone, with each site kept to its `permitted[site, link]`."""
    prices = PairPrices(problem, backbone.links, own_hubs_only(problem, backbone, permitted))
    builder, (first, second) = ModelBuilder(), prices.pairs.T
    open_to = np.isfinite(prices.alone)
    site, choice = np.nonzero(open_to)
    on = np.full(open_to.shape, -1)
    on[open_to] = builder.columns("on", len(site), integer=True)
    builder.rows("one_hub", len(on), [(site, on[open_to], 1)], 1, 1)

    pair, a, b = np.nonzero(open_to[first][:, :, None] & open_to[second][:, None, :])
    settled = open_to.sum(axis=1) == 1
    free = ~settled[first] & ~settled[second]
    feasible = np.isfinite(prices.tables[pair, a, b])
    # A pair with a settled site needs no columns: the other site's say it all.
    both = np.where(settled[first[pair]], on[second[pair], b], on[first[pair], a])
    builder.row("forbidden", Sum.of(both[~free[pair] & ~feasible]), upper=0)
    pair, a, b, both = (values[feasible] for values in (pair, a, b, both))
    joint = free[pair]
    both[joint] = builder.columns("both", int(joint.sum()))
    for end, taken in ((first, a), (second, b)):
        needed = open_to[end] & free[:, None]
        row = np.cumsum(needed).reshape(needed.shape) - 1
        terms = [(row[pair, taken][joint], both[joint], 1), (row[needed], on[end][needed], -1)]
        builder.rows("agree", int(needed.sum()), terms, 0, 0)

    def total(alone: Floats, tables: Floats) -> Sum:
        return Sum.of(on[open_to], alone[open_to]) + Sum.of(both, tables[pair, a, b])

    scenarios = len(problem.scenarios)
    for hub in backbone.hubs:
        capacity = widened(problem.network.hub_capacity[hub])
        for scenario in range(scenarios if capacity < np.inf else 0):
            builder.row("capacity", total(*prices.loads(hub, scenario)), upper=capacity)
    objective = total(prices.alone, prices.tables)
    if "tail" in problem.features:
        outcomes = [total(*prices.prices_at(weights)) for weights in np.eye(scenarios)]
        objective = builder.risk(outcomes, problem.probabilities, problem.objective.tail)
    model = builder.build(objective + float(opening_price(problem, backbone.links).sum()))
    return DesignModel(model, site, *np.array(backbone.links)[prices.choices[site, choice]].T)
