"""A run as it stands, in figures, in words, and as a live line in a notebook."""

from __future__ import annotations

import html
import sys
import threading
from collections.abc import Callable
from typing import Any

import attrs

from coldchain_hub.model.numerals import number
from coldchain_hub.model.objective import relative_gap
from coldchain_hub.model.result import Result

FIRST_SHOWN = 0.5  # seconds; a quicker run shows nothing
REDRAWN_EVERY = 0.25


@attrs.frozen
class Progress:
    """A run as it stands. `share` is from 0 to 1, or None if unknown."""

    seconds: float
    objective: float | None
    bound: float | None
    share: float | None
    message: str
    # Makes the result that an interruption would give, or None if that would have to wait.
    _result: Callable[[], Result | None] | None = attrs.field(
        default=None, alias="_result", eq=False, repr=False
    )


def progress_words(now: Progress) -> str:
    """The best objective, the bound and the gap, as far as they are known, and what is going on."""
    words = []
    if now.objective:
        words.append(f"best {number(now.objective)}")
    if now.bound:
        words.append(f"bound {number(now.bound)}")
    if now.objective and now.bound:
        words.append(f"gap {max(0.0, relative_gap(now.objective, now.bound)):.2%}")
    return ", ".join(filter(None, [*words, now.message]))


class NotebookLine:
    """One output of a cell, which is redrawn during a run and blank after it."""

    def __init__(self, title: str) -> None:
        self._title = title
        self._handle: Any = None
        self._next_drawing = FIRST_SHOWN

    def show(self, now: Progress) -> None:
        if now.seconds < self._next_drawing:
            return
        self._next_drawing = now.seconds + REDRAWN_EVERY
        share = "" if now.share is None else f' value="{now.share:.3f}"'
        words = f"{self._title}, {now.seconds:.0f} s: {progress_words(now)}"
        self._draw(words, f"<progress{share}></progress> ")

    def close(self, last: Progress, *, interrupted: bool) -> None:
        """The cell may not show its result, so an interruption is left standing."""
        if interrupted:
            found = "no design yet" if last.objective is None else "the best design so far"
            self._draw(f"Interrupted after {last.seconds:.1f} s. The result has {found}.")
        elif self._handle:
            self._draw("")

    def _draw(self, words: str, bar: str = "") -> None:
        from IPython.display import display

        markup = f'<span class="mathjax_ignore">{bar}{html.escape(words)}</span>' if words else ""
        bundle = {"text/plain": words, "text/html": markup}
        if self._handle:
            self._handle.update(bundle, raw=True)
        else:
            self._handle = display(bundle, raw=True, display_id=True)


def in_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return getattr(shell, "kernel", None) is not None


def notebook_line(title: str) -> NotebookLine | None:
    """None outside a notebook, and for a run that another run or a worker has started."""
    is_the_users = threading.current_thread() is threading.main_thread()
    return NotebookLine(title) if is_the_users and in_notebook() else None
