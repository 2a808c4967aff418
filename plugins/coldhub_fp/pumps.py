"""The two pumps: each rounds the LP's point, and asks the LP for a point near the rounding."""

from __future__ import annotations

import numpy as np

from coldchain_hub import Backbone, Design
from coldchain_hub.formulation import Sum, own_hubs_only
from coldhub_fp.allocation import Allocator
from coldhub_fp.relaxation import ROUNDS, SIZE, Floats, Relaxation

FIRST_PULL = 0.002 * SIZE
PULL_GROWTH = 1.5


def strong_pump(relaxation: Relaxation, allocator: Allocator, iterations: int) -> None:
    """Minimise the true cost plus a growing distance, on the backbone's columns only."""
    context, lp = relaxation.context, relaxation.lp
    iterations = min(iterations, allocator.kernel.affordable)
    for iteration in range(iterations + 1):
        if not relaxation.solve(rounds=1 if iteration else ROUNDS):
            return
        context.details["fractional"].append(int(relaxation.fractional.sum()))
        context.progress(
            0.4 + 0.4 * iteration / (iterations + 1), f"pumping, iteration {iteration}"
        )
        openness = relaxation.openness()
        backbone = _round(relaxation, openness)
        if backbone in allocator.done:  # a cycle: flip some links at random
            backbone = _round(relaxation, openness + context.rng.uniform(-0.7, 0.7, len(openness)))
        allocator.allocate(backbone)
        rounded = np.array([link in backbone.links for link in relaxation.links])
        if iteration % 3 == 2:
            lp.require_at_most_zero([Sum.of(relaxation.open[rounded]) - (len(backbone.links) - 1)])
        cost = relaxation.true_cost.copy()
        pull = FIRST_PULL * PULL_GROWTH ** min(iteration, 20) / len(backbone.links)
        cost[relaxation.open] += np.where(rounded, -pull, pull)
        lp.set_cost(cost)


def paper_pump(relaxation: Relaxation, allocator: Allocator, iterations: int) -> None:
    """Algorithm 2: fix what is integral, minimise the distance alone, and finish with a MIP."""
    context, lp, columns = relaxation.context, relaxation.lp, relaxation.on
    if not relaxation.solve():
        return
    for iteration in range(iterations + 1):
        point, fractional = relaxation.point, relaxation.fractional
        context.details["fractional"].append(int(fractional.sum()))
        if not fractional.any() or iteration == iterations:
            break
        settled = relaxation.valid & ~fractional  # A1
        for column, value in zip(columns[settled], point[settled].round(), strict=True):
            lp.fix(column, value)
        distance = np.zeros(len(lp.cost))
        distance[columns[fractional]] = np.where(point[fractional] >= 0.5, -1, 1)  # A2, A3
        lp.set_cost(distance)
        if not relaxation.solve(rounds=0):
            break
    backbone, point = _round(relaxation, relaxation.openness()), relaxation.by_link()
    shares = np.column_stack(
        [point[:, relaxation.prices.hubs == hub].sum(axis=1) for hub in backbone.hubs]
    )
    integral = shares > 1 - 1e-6
    permitted = own_hubs_only(
        relaxation.problem, backbone, integral | ~integral.any(axis=1, keepdims=True)
    )
    hub_of = np.array(backbone.hubs)[(shares + permitted).argmax(axis=1)]
    if not context.offer(Design(backbone, hub_of)).feasible or relaxation.fractional.any():
        allocator.finish(backbone, permitted)
    for fallback in (backbone, *allocator.kernel.backbones[:3]):
        if context.best is None:  # the fixings broke a constraint, so let them go
            allocator.allocate(fallback)


def _round(relaxation: Relaxation, openness: Floats) -> Backbone:
    """Take the most open centrals, then hubs, each on its most open link to one of them."""
    context, links = relaxation.context, relaxation.links
    ranked = [links[link] for link in np.argsort(-openness, kind="stable")]
    centrals = [hub for hub, central in ranked if hub == central]
    weight = np.bincount(relaxation.prices.hubs, openness.clip(0))
    hubs = sorted({hub for hub, _ in links}, key=lambda hub: -weight[hub])
    leading = centrals[: relaxation.problem.network.centrals]
    nearest = context.search.construct(context.rng, [*leading, *hubs], centrals)
    others, chosen = set(nearest.hubs) - set(nearest.centrals), dict(nearest.links)
    chosen.update((h, c) for h, c in reversed(ranked) if h in others and c in nearest.centrals)
    return Backbone(chosen)
