"""What the worker process sends back."""

from __future__ import annotations

import math
from typing import Any

import attrs


@attrs.frozen(eq=False)
class Answer:
    """Each site's hub and central, if a design was found. An infinite `bound` means infeasible."""

    details: dict[str, Any]
    hub_of: Any = None
    central_of: Any = None
    bound: float = -math.inf
