"""Cures by more hubs or more centrals, where their number is fixed."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import attrs

from coldchain_hub.analysis.diagnosis.hunting import Deadline, Hunter, thorough
from coldchain_hub.checks.shortfall import shortfall_of
from coldchain_hub.errors import InputError
from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.design import Design
from coldchain_hub.model.problem import Problem

HUB_STEPS = 3
CENTRAL_STEPS = 2

Counts = Mapping[str, int]  # new values of "hubs" or "centrals"


@attrs.frozen
class Enlargement:
    overrides: Mapping[str, int]
    cut_short: bool  # whether a smaller one was given up for lack of time


def ladders(problem: Problem) -> Iterator[list[Counts]]:
    """For each fixed count, the larger ones to try, in order."""
    network, flat = problem.network, Backbones(problem.network).flat
    shortfall = shortfall_of(problem)
    if network.fewest_hubs is None:
        first = (shortfall and shortfall.hubs_needed) or network.hubs + 1
        yield [
            {"hubs": hubs, "centrals": hubs} if flat else {"hubs": hubs}
            for hubs in range(first, first + HUB_STEPS)
        ]
    if network.fewest_centrals is None and not flat:
        yield [{"centrals": network.centrals + 1 + step} for step in range(CENTRAL_STEPS)]


def climb(
    problem: Problem, ladder: list[Counts], hunter: Hunter, like: Design, deadline: Deadline
) -> Enlargement | None:
    """The first counts of a ladder under which a design is found."""
    cut_short = False
    for counts, own_deadline in deadline.shared(ladder):
        changes: dict[str, Any] = dict(counts)
        try:
            larger = attrs.evolve(problem, network=attrs.evolve(problem.network, **changes))
        except InputError:  # too few candidates
            return None
        catch = hunter.hunt(larger, like, thorough(problem), own_deadline)
        if catch.found:
            overrides = {f"network.{role}": count for role, count in counts.items()}
            return Enlargement(overrides, cut_short)
        cut_short |= catch.cut_short
    return None
