"""How a proof of a shortfall compares two amounts."""

from __future__ import annotations

from typing import Any

from coldchain_hub.evaluation.rules.limits import ROUND_DOWN, with_tolerance


def exceeds(need: Any, limit: Any) -> Any:
    """Whether the evaluator would find a need above its limit, however its sums are rounded."""
    return need * ROUND_DOWN > with_tolerance(limit)
