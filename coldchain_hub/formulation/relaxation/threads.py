"""Spreads batches of compiled work over a run's threads."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import attrs

from coldchain_hub.model.values import Indices

LEAST_WORK = 500_000  # prices to read; for fewer, starting threads costs more than it saves


@attrs.frozen
class Spread:
    """`map` is that of a solver's context, which has `count` threads. By default there is one."""

    count: int = 1
    map: Callable[[Callable[[Indices], None], Iterable[Indices]], Any] | None = None

    def __call__(
        self, task: Callable[[Indices], None], batches: Sequence[Indices], work: int
    ) -> None:
        if self.map and work >= LEAST_WORK:
            self.map(task, batches)
        else:
            for batch in batches:
                task(batch)
