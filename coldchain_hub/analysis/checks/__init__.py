"""Likely mistakes in a problem that loads. One named function looks for each."""

from __future__ import annotations

import attrs

from coldchain_hub.analysis.checks import constraints, goods, places, prices
from coldchain_hub.io.recipe import Recipe
from coldchain_hub.model.problem import Problem

_TESTS = (
    constraints.capacity_shortfall,
    places.swapped_coordinates,
    places.degrees_as_plane,
    places.site_at_zero,
    places.remote_site,
    goods.freshness_scale,
    prices.drowned_weight,
    goods.idle_operation,
    goods.endless_operation,
    goods.lateness_rewarded,
    goods.free_spoilage,
    goods.unused_product,
    prices.zero_for_unknown,
    prices.unweighted_transport,
    prices.free_inbound,
    prices.free_tier,
    prices.single_period,
    constraints.indirect_source,
    constraints.forced_closure,
    constraints.no_senders,
    constraints.unpromised_flow,
)


@attrs.frozen
class Finding:
    """Something that is allowed but probably not meant. More kinds may be added."""

    kind: str
    message: str


def check(problem: Problem) -> list[Finding]:
    """Look for likely mistakes, such as swapped coordinates or a weight that drowns the rest."""
    in_tables = problem.source.suspicions if isinstance(problem.source, Recipe) else {}
    found = [Finding(kind, message) for message, kind in in_tables.items()]
    return found + [Finding(test.__name__, message) for test in _TESTS for message in test(problem)]
