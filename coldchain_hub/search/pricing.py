"""Finds good prices for a coupled problem, by searching its relaxation and improving them in turn.

On a large problem each round would take many seconds. So rough prices and likely hubs come from an
aggregate of its customers. The rounds then go on at full size, with only those hubs as candidates.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from coldchain_hub.model.design import Backbone, Design
from coldchain_hub.model.plan import Plan
from coldchain_hub.model.problem import Problem
from coldchain_hub.routing.best_routing import TO_COMPARE
from coldchain_hub.routing.evaluator import evaluate, routed
from coldchain_hub.routing.highs import Stop
from coldchain_hub.routing.price_search import REMEMBERED_DESIGNS, PriceSearch
from coldchain_hub.routing.prices import Prices, priced_resources
from coldchain_hub.search import tuning
from coldchain_hub.search.aggregation import aggregated
from coldchain_hub.search.guides import with_single_allocation
from coldchain_hub.search.runner import scored_as
from coldchain_hub.search.scored import Scored

Descents = Callable[[Problem, Sequence[Backbone], Design | None, int], list[Design]]
"""On a problem, allocates some backbones. Then it adds the best of so many descents, of which the
first is from the design, if there is one."""


class Pricing(NamedTuple):
    """Good `prices`, and `designs` that were met on the way to them."""

    prices: Prices
    designs: list[Design]


class Caller(NamedTuple):
    """What the pricing needs of a search. It may take long, so it offers the plans it meets."""

    descend: Descents
    should_stop: Stop
    offer: Callable[[Scored | Design], object]


def find_prices(problem: Problem, caller: Caller) -> Pricing:
    """Designs are given only for a large problem or one with limits, the best first."""
    whole = with_single_allocation(problem)
    if not (priced_resources(whole) or (whole.coupling and "tail" in whole.features)):
        return Pricing(Prices(whole), [])
    if (aggregate := aggregated(whole)) is None:
        is_slow = len(whole.lanes) > tuning.MANY_LANES_TO_PRICE
        rounds = tuning.FEW_PRICING_ROUNDS if is_slow else tuning.PRICING_ROUNDS
        pricings = _rounds(Prices(whole), [], rounds, 1, caller)
        if whole.features & {"limits", "service"}:  # no other descent may come to keep them
            return _with_offers(problem, whole, pricings, caller)
        *_, (prices, _) = pricings
        return Pricing(prices, [])
    starts = tuning.DESCENTS_FOR_PRICES
    rough = list(_rounds(Prices(aggregate.problem), [], tuning.PRICING_ROUNDS, starts, caller))
    pairs = [np.array(design.backbone.pairs) for _, designs in rough for design in designs]
    backbones = list(dict.fromkeys(Backbone(aggregate.sites[each]) for each in pairs))
    first = rough[-1].prices.for_whole(_shortlisted(whole, backbones), aggregate.sites)
    latest = backbones[-REMEMBERED_DESIGNS:]
    pricings = _rounds(first, latest, tuning.FULL_SIZE_ROUNDS, starts, caller)
    return _with_offers(problem, whole, pricings, caller)


def _with_offers(
    problem: Problem, whole: Problem, pricings: Iterator[Pricing], caller: Caller
) -> Pricing:
    """Route each round's designs under single allocation, and offer any that is the best so far."""
    plans: dict[Design, Scored] = {}
    for prices, designs in pricings:  # noqa: B007
        for design in (each for each in designs if each not in plans):
            evaluation, _ = routed(whole, design, TO_COMPARE, should_stop=caller.should_stop)
            plans[design] = scored_as(evaluation)
            if plans[design].feasible and plans[design] is min(plans.values()):
                caller.offer(plans[design] if whole is problem else design)
    return Pricing(attrs.evolve(prices, problem=whole), sorted(plans, key=plans.__getitem__))


def _rounds(
    prices: Prices, backbones: Sequence[Backbone], rounds: int, starts: int, caller: Caller
) -> Iterator[Pricing]:
    """The given prices, and then each round's. The first round learns from the backbones too."""
    problem, search, like = prices.problem, None, None
    yield Pricing(prices, [])
    for _ in range(rounds):
        if caller.should_stop():
            return
        designs = caller.descend(prices.relaxation(), backbones, like, starts)
        evaluations = [evaluate(problem, Plan(design)) for design in designs]
        search, backbones, like = search or PriceSearch(evaluations[-1]), (), designs[-1]
        has_changed, prices = search.learn(evaluations, caller.should_stop), search.prices
        yield Pricing(prices, designs)
        if not has_changed:
            return


def _shortlisted(problem: Problem, backbones: Sequence[Backbone]) -> Problem:
    """The problem whose candidates are these backbones' hubs, and those nearest to the last's."""
    network, candidates = problem.network, np.flatnonzero(problem.network.hub_candidates)
    if not backbones:
        return problem
    distances = problem.nearness.between(np.array(backbones[-1].hubs)[:, None], candidates)
    is_listed = np.zeros(len(problem.sites), dtype=bool)
    is_listed[[hub for backbone in backbones for hub in backbone.hubs]] = True
    is_listed[candidates[np.argsort(distances, axis=1)[:, : tuning.SHORTLISTED_NEIGHBOURS]]] = True
    network = attrs.evolve(
        network,
        hub_candidates=network.hub_candidates & is_listed,
        central_candidates=network.central_candidates & is_listed,
    )
    return attrs.evolve(problem, network=network)
