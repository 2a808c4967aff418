"""Broken constraints, by kind and in a planner's words."""

from __future__ import annotations

from collections.abc import Iterable

from coldchain_hub.model.result import Violation
from coldchain_hub.report.wording import and_list

_KINDS = {
    "assignment": "the rules on which site may use which",
    "candidate": "the list of candidates",
    "capacity": "capacities",
    "changes": "the cap on changes",
    "consolidation_deadline": "the consolidation deadline",
    "count": "the number that may be open",
    "deadline": "deadlines",
    "handling": "the rules on where a product may stop",
    "leg": "the limit on a leg's time",
    "limit": "limits on metrics",
    "min_load": "the minimum loads",
    "range": "the vehicles' ranges",
    "required": "the list of required sites",
    "service": "the service promise",
    "size": "the limits of the sizes",
    "spoiled": "the ban on spoiling",
    "supply": "the plants' capacities",
    "tour": "the limits on a tour",
}


def kind_in_words(kind: str) -> str:
    return _KINDS.get(kind, kind)


def kinds_in_words(violations: Iterable[Violation]) -> str:
    return and_list([kind_in_words(kind) for kind in by_kind(violations)], len(_KINDS))


def by_kind(violations: Iterable[Violation]) -> dict[str, list[str]]:
    """The messages of each kind. The rarest comes first, so that a long list cannot bury it."""
    messages: dict[str, list[str]] = {}
    for violation in violations:
        messages.setdefault(violation.kind, []).append(violation.message)
    return dict(sorted(messages.items(), key=lambda kind: len(kind[1])))
