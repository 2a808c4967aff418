"""A live progress line on standard error, if that is a terminal."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from coldchain_hub.cli.terminal import console, printable
from coldchain_hub.model.objective import relative_gap
from coldchain_hub.report.wording import number

if TYPE_CHECKING:
    from coldchain_hub import solvers


def progress_words(now: solvers.Progress) -> str:
    """The best objective, the bound and the gap, as far as they are known, and what is going on."""
    words = []
    if now.objective:
        words.append(f"best {number(now.objective)}")
    if now.bound:
        words.append(f"bound {number(now.bound)}")
    if now.objective and now.bound:
        words.append(f"gap {max(0.0, relative_gap(now.objective, now.bound)):.2%}")
    return ", ".join(filter(None, [*words, now.message]))


@contextlib.contextmanager
def progress_line(title: str) -> Iterator[Callable[[float | None, str], None]]:
    """Gives a function that takes the share done, if known, and a few words."""
    columns = (
        SpinnerColumn(),
        BarColumn(16),
        TimeElapsedColumn(),
        TextColumn("{task.description}", markup=False),
    )
    with Progress(
        *columns,
        console=console(errors=True),
        transient=True,
        disable=not sys.stderr.isatty(),
        redirect_stdout=False,
    ) as line:
        task = line.add_task(printable(title), total=None)

        def update(share: float | None, words: str) -> None:
            line.update(
                task,
                total=None if share is None else 1,
                completed=share or 0,
                description=printable(f"{title}: {words}"),
            )

        yield update
