"""The two pumps: each rounds the LP's point, and asks the LP for a point near the rounding.

The LP's point keeps the rows but is fractional. Its rounding is whole, but may break them. A pump
goes back and forth to bring the two together. For columns x between 0 and 1, the distance is

    Σ (1 − x) over those rounded to 1  +  Σ x over those rounded to 0

which is linear. So to minimise it, the LP only needs a cost of −1 on the first and +1 on the rest.
"""

from __future__ import annotations

import numpy as np

from coldchain_hub import Backbone, Design
from coldchain_hub.formulation import Sum, own_hubs_only
from coldhub_fp import tuning
from coldhub_fp.allocation import Allocator
from coldhub_fp.relaxation import Floats, Relaxation
from coldhub_fp.shortlist import Flags

ROUNDS_UP_FROM = 0.5


def strong_pump(relaxation: Relaxation, allocator: Allocator, iterations: int) -> None:
    """Minimise the true cost plus a growing distance, on the backbone's columns only.

    Each iteration rounds the links to a backbone, and has the allocator make a design of it. The
    aim is to pass many good backbones, so this pump goes on after it has found a whole point.
    """
    context = relaxation.context
    iterations = min(iterations, allocator.shortlist.affordable)
    progress_span = tuning.PROGRESS_SAFEGUARD - tuning.PROGRESS_PUMPING
    for iteration in range(iterations + 1):
        rounds = tuning.CUT_ROUNDS if iteration == 0 else tuning.CUT_ROUNDS_PER_ITERATION
        if not relaxation.solve(rounds=rounds):
            return
        context.details["fractional"].append(int(relaxation.fractional.sum()))
        share_done = tuning.PROGRESS_PUMPING + progress_span * iteration / (iterations + 1)
        context.progress(share_done, f"pumping, iteration {iteration}")
        backbone = _round_avoiding(relaxation, allocator.done)
        allocator.allocate(backbone)
        if (iteration + 1) % tuning.FORBID_EVERY == 0:
            _forbid(relaxation, backbone)
        _steer_towards(relaxation, backbone, iteration)


def _round_avoiding(relaxation: Relaxation, seen: set[Backbone]) -> Backbone:
    """Round the point. If that gives a backbone seen before, round once more, with noise."""
    openness = relaxation.openness()
    backbone = _round(relaxation, openness)
    if backbone not in seen:
        return backbone
    noise = relaxation.context.rng.uniform(-tuning.CYCLE_NOISE, tuning.CYCLE_NOISE, len(openness))
    return _round(relaxation, openness + noise)


def _in_backbone(relaxation: Relaxation, backbone: Backbone) -> Flags:
    """[link]: which of the LP's links a backbone has."""
    return np.array([link in backbone.links for link in relaxation.links])


def _forbid(relaxation: Relaxation, backbone: Backbone) -> None:
    """Add a row that lets at most all but one of a backbone's links be open."""
    links_open = Sum.of(relaxation.open[_in_backbone(relaxation, backbone)])
    all_but_one = len(backbone.links) - 1
    relaxation.lp.require_at_most_zero([links_open - all_but_one])


def _steer_towards(relaxation: Relaxation, backbone: Backbone, iteration: int) -> None:
    """Make the LP's objective the true cost plus the weighted distance to a backbone."""
    growth = tuning.DISTANCE_GROWTH ** min(iteration, tuning.MOST_GROWTH_STEPS)
    weight = tuning.FIRST_DISTANCE_WEIGHT * growth / len(backbone.links)
    cost = relaxation.true_cost.copy()
    cost[relaxation.open] += np.where(_in_backbone(relaxation, backbone), -weight, weight)
    relaxation.lp.set_cost(cost)


def paper_pump(relaxation: Relaxation, allocator: Allocator, iterations: int) -> None:
    """Algorithm 2: fix what is integral, minimise the distance alone, and finish with a MIP.

    A fixed column is never freed, so the fractional ones can only become fewer. Only the first
    solve sees the prices, and the fixings may leave no feasible design.
    """
    context = relaxation.context
    if not relaxation.solve():
        return
    for iteration in range(iterations + 1):
        fractional = relaxation.fractional
        context.details["fractional"].append(int(fractional.sum()))
        if not fractional.any() or iteration == iterations:
            break
        _fix_integral_columns(relaxation)
        _minimise_distance_alone(relaxation)
        if not relaxation.solve(rounds=0):
            break
    backbone = _round(relaxation, relaxation.openness())
    _finish_within_fixings(relaxation, allocator, backbone)
    # If the fixings broke a constraint, let them go; and then the backbone too.
    for fallback in (backbone, *allocator.shortlist.backbones[: tuning.FALLBACK_BACKBONES]):
        if context.best is None:
            allocator.allocate(fallback)


def _fix_integral_columns(relaxation: Relaxation) -> None:
    """These are the paper's set A1."""
    integral = relaxation.valid & ~relaxation.fractional
    values = relaxation.point[integral].round()
    for column, value in zip(relaxation.on[integral], values, strict=True):
        relaxation.lp.fix(column, value)


def _minimise_distance_alone(relaxation: Relaxation) -> None:
    """The fractional columns that round up are the paper's set A2, and the others its A3."""
    fractional = relaxation.fractional
    rounds_up = relaxation.point[fractional] >= ROUNDS_UP_FROM
    distance = np.zeros(len(relaxation.lp.cost))
    distance[relaxation.on[fractional]] = np.where(rounds_up, -1, 1)
    relaxation.lp.set_cost(distance)


def _finish_within_fixings(
    relaxation: Relaxation, allocator: Allocator, backbone: Backbone
) -> None:
    """A site that is wholly on one of the backbone's hubs stays there. A MIP places the others."""
    point = relaxation.by_link()
    hub_of_link = relaxation.prices.hubs
    shares = np.column_stack([point[:, hub_of_link == hub].sum(axis=1) for hub in backbone.hubs])
    wholly_on = shares > 1 - tuning.TOLERANCE  # [site, hub], like `shares`
    undecided = ~wholly_on.any(axis=1, keepdims=True)
    permitted = own_hubs_only(relaxation.problem, backbone, wholly_on | undecided)
    preference = shares + permitted  # a share is at most 1, so permitted hubs come first
    hub_of = np.array(backbone.hubs)[preference.argmax(axis=1)]
    rounded = relaxation.context.offer(Design(backbone, hub_of))
    if not rounded.feasible or relaxation.fractional.any():
        allocator.finish_by_mip(backbone, permitted)


def _round(relaxation: Relaxation, openness: Floats) -> Backbone:
    """Take the most open centrals, then hubs, each on its most open link to one of them."""
    context = relaxation.context
    links = relaxation.links
    ranked_links = [links[link] for link in np.argsort(-openness, kind="stable")]
    ranked_centrals = [hub for hub, central in ranked_links if hub == central]
    hub_openness = np.bincount(relaxation.prices.hubs, openness.clip(0))
    ranked_hubs = sorted({hub for hub, _ in links}, key=lambda hub: -hub_openness[hub])
    is_central = np.array([hub == central for hub, central in links])
    hub_count = max(1, round(relaxation.openness().sum()))
    central_count = max(1, round(relaxation.openness()[is_central].sum()))
    leading_centrals = ranked_centrals[:central_count]
    # This has the right counts and sites, but puts each hub on its nearest central.
    draft = context.search.construct(
        context.rng,
        [*leading_centrals, *ranked_hubs],
        ranked_centrals,
        hub_count=hub_count,
        central_count=central_count,
    )
    central_of = dict(draft.links)
    centrals = set(draft.centrals)
    plain_hubs = set(draft.hubs) - centrals
    for hub, central in reversed(ranked_links):  # the most open link comes last, and so stays
        if hub in plain_hubs and central in centrals:
            central_of[hub] = central
    return Backbone(central_of)
