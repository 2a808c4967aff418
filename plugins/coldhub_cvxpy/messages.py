"""What the solver sends to the worker process, and what comes back."""

from __future__ import annotations

import math
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from coldchain_hub.formulation import LinearModel


@attrs.frozen(eq=False, kw_only=True)
class BackendTask:
    """A model to solve to within a relative `gap`. `seconds` is infinite if there is no limit.

    `magnitude` is the size of the terms of a good design's objective.
    """

    model: LinearModel
    magnitude: float
    backend: str
    gap: float
    seconds: float
    threads: int


@attrs.frozen(eq=False)
class BackendAnswer:
    """The value of each column, if a solution was found. An infinite `bound` means infeasible.

    `doubt` says why the backend could not be trusted with the model, if so. `out_of_time` says
    that it stopped, or did not start, for lack of time.
    """

    details: dict[str, Any]
    values: NDArray[np.float64] | None = None
    bound: float = -math.inf
    doubt: str | None = None
    out_of_time: bool = False
