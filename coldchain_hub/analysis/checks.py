"""Likely mistakes in a problem that loads. One named function looks for each."""

from __future__ import annotations

from collections.abc import Iterator

import attrs
import numpy as np

from coldchain_hub.analysis.land import on_land
from coldchain_hub.errors import listing
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Floats
from coldchain_hub.pricing.evaluator import evaluate
from coldchain_hub.search.construction import rough_design

SAMPLE = 100


@attrs.frozen
class Finding:
    """Something that is allowed but probably not meant. More kinds may be added."""

    kind: str
    message: str


def check(problem: Problem) -> list[Finding]:
    """Look for likely mistakes, such as swapped coordinates or a weight that drowns the rest."""
    return [Finding(test.__name__, message) for test in _TESTS for message in test(problem)]


def swapped_coordinates(problem: Problem) -> Iterator[str]:
    points = problem.sites.coordinates
    if points is None or not problem.sites.geographic:
        return
    known = np.flatnonzero(~np.isnan(points).any(axis=1))
    if len(known) < 3:
        return
    sample = points[known[:: 1 + len(known) // SAMPLE]]
    if np.abs(sample).max() <= 90:
        as_given, swapped = on_land(sample).mean(), on_land(sample[:, ::-1]).mean()
        if as_given <= 0.6 and swapped >= max(0.7, as_given + 0.3):
            yield (
                f"Latitude and longitude may be swapped: {1 - as_given:.0%} of the sites are at "
                f"sea, and {1 - swapped:.0%} would be the other way round."
            )
    centre = np.median(sample, axis=0)
    away, mirrored = (np.hypot(*(p - centre).T) for p in (points[known], points[known, ::-1]))
    if len(strays := known[(away > 4 * np.median(away)) & (mirrored < away / 4)]):
        names = listing(problem.sites.names[site] for site in strays)
        yield (
            f"Latitude and longitude may be swapped for {names}: the other way round, it lies "
            "among the rest."
        )


def remote_site(problem: Problem) -> Iterator[str]:
    time, count = problem.time.matrix, len(problem.sites)
    if count < 4:
        return
    nearest = np.array([np.partition(row, 1)[1] for row in time])
    sample = time[:: 1 + count // SAMPLE, :: 1 + count // SAMPLE]
    typical = np.median(sample[np.triu_indices(len(sample), 1)])
    if typical > 0 and len(remote := np.flatnonzero(nearest > 3 * typical)):
        yield (
            "Far from all other sites: "
            f"{listing(problem.sites.names[site] for site in remote)}. The "
            f"nearest is {nearest[remote[0]]:,.4g} away in time, where two sites are typically "
            f"{typical:,.4g} apart. Check the coordinates or distances."
        )


def _direct_times(problem: Problem, product: int) -> tuple[Floats, Floats]:
    """The travel time without hubs, and `fresh_for`, of a product's lanes that can go off."""
    lanes = problem.lanes
    fresh_for = problem.products[product].fresh_for[lanes.origin]
    own = (lanes.product == product) & np.isfinite(fresh_for) & (lanes.origin != lanes.destination)
    return problem.time.matrix[lanes.origin[own], lanes.destination[own]], fresh_for[own]


def freshness_scale(problem: Problem) -> Iterator[str]:
    for position, product in enumerate(problem.products):
        times, fresh_for = _direct_times(problem, position)
        if len(times) and (
            fresh_for.min() > 20 * times.max() or fresh_for.max() < np.median(times) / 5
        ):
            yield (
                f"products.{product.name}.fresh_for is {np.median(fresh_for):,.4g}, but its lanes "
                f"take {times.min():,.4g} to {times.max():,.4g} even without hubs. Check that "
                "time.speed and fresh_for use the same unit."
            )


def drowned_weight(problem: Problem) -> Iterator[str]:
    weights = problem.objective.weights
    if not any(weights.values()):
        yield "Every weight in [objective] is 0, so every feasible design is as good as another."
    if sum(weight > 0 for weight in weights.values()) < 2:
        return
    metrics = evaluate(problem, rough_design(problem)).metrics
    terms = {
        name: weights[name] * value for name, value in metrics.items() if weights[name] * value > 0
    }
    largest = max(terms, key=terms.__getitem__, default="")
    if len(terms) > 1 and (rest := 1 - terms[largest] / sum(terms.values())) < 0.002:
        yield (
            f"The weight of {largest} drowns the rest: together, "
            f"{listing(n for n in terms if n != largest)} "
            f"come to {rest:.3%} of a typical design's objective. Lower objective.{largest}, or "
            "use --solver nsga2 to see the trade-off."
        )


def idle_operation(problem: Problem) -> Iterator[str]:
    network, start = problem.network, np.nan_to_num(problem.time.ready + problem.time.loading)
    for position, product in enumerate(problem.products):
        origins = problem.lanes.origin[problem.lanes.product == position]
        fresh_for = product.fresh_for[origins].min(initial=np.inf)
        for operation in product.operations if len(origins) else ():
            able = (
                network.central_candidates if operation.at == "central" else network.hub_candidates
            )
            reasons = {
                "the product has no fresh_for, so it is never late": fresh_for == np.inf,
                f"its `until` is not above fresh_for ({fresh_for:g})": operation.until <= fresh_for,
                f"its `until` ({operation.until:g}) is not above its `after`": operation.until
                <= operation.after,
                f"none of its sites can be a {operation.at}": not (operation.sites & able).any(),
                "no goods are loaded before its `reach_by`": operation.reach_by
                < start[origins].min(),
            }
            if reason := next((text for text, holds in reasons.items() if holds), None):
                yield f"Operation '{operation.name}' of {product.name} can never apply: {reason}."


def endless_operation(problem: Problem) -> Iterator[str]:
    for product in problem.products:
        if endless := [
            operation.name for operation in product.operations if operation.until == np.inf
        ]:
            yield (
                f"With no `until`, {listing(endless)} keeps {product.name} for ever, however late "
                "it is. Set `until` to the longest delivery time that it can save."
            )


def lateness_rewarded(problem: Problem) -> Iterator[str]:
    weights = problem.objective.weights
    for product in problem.products:
        paying = [
            operation.name
            for operation in product.operations
            if weights["satisfaction"] * (operation.satisfaction - product.fresh_satisfaction)
            > weights["operations"]
            * np.nan_to_num(operation.cost + operation.unit_cost * problem.mean_flows.min()).min()
        ]
        if paying and np.isfinite(product.fresh_for).any():
            yield (
                f"Lateness is rewarded: {product.name} scores better after {listing(paying)} than "
                f"fresh. Raise products.{product.name}.fresh_satisfaction, or lower "
                "objective.satisfaction."
            )


def free_spoilage(problem: Problem) -> Iterator[str]:
    for product in problem.products:
        price = problem.objective.weights["spoilage"] * (
            product.spoilage_penalty + product.unit_value
        )
        if np.isfinite(product.fresh_for).any() and product.spoiling != "never" and price == 0:
            yield (
                f"Spoilage is free: {product.name} that is too late to treat costs "
                "nothing. Give it "
                'a unit_value and objective.spoilage a weight, or set spoiling = "never".'
            )


def unused_product(problem: Problem) -> Iterator[str]:
    for position in np.setdiff1d(np.arange(len(problem.products)), problem.lanes.product):
        yield f"Product '{problem.products[position].name}' has no lanes."


_TESTS = (
    swapped_coordinates,
    remote_site,
    freshness_scale,
    drowned_weight,
    idle_operation,
    endless_operation,
    lateness_rewarded,
    free_spoilage,
    unused_product,
)
