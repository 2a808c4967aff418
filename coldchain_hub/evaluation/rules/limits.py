"""When a value exceeds a limit, and by how much.

a value exceeds a limit  ⇔  value > limit × (1 + TOLERANCE)
overrun                  =  LEAST_EXCESS + (value − limit) / value  if it does, and else 0
"""

from __future__ import annotations

from typing import Any

from coldchain_hub.evaluation.compiling import inlined

TOLERANCE = 1e-9
# Every broken constraint counts at least this much, so that a search removes small ones too.
LEAST_EXCESS = 0.02
# Sums in another order differ in their last bits, so a lower bound is multiplied by this factor
# before it is compared with a limit.
ROUND_DOWN = 1 - 1e-12


def with_tolerance(limit: Any) -> Any:
    """A limit with the model's tolerance: a value exceeds the limit when it is above this."""
    return limit * (1 + TOLERANCE)


@inlined
def overrun(value: float, limit: float) -> float:
    """How badly a value exceeds its limit: 0 if it does not, else up to about 1."""
    return LEAST_EXCESS + (value - limit) / value if value > limit else 0.0
