"""A live progress line on standard error, if that is a terminal."""

from __future__ import annotations

import contextlib
import logging
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import typer

from coldchain_hub.cli.process import collect_as_usual
from coldchain_hub.cli.terminal import INTERRUPTED, console, printable, warn


@contextlib.contextmanager
def progress_line(title: str) -> Iterator[Callable[[float | None, str], None]]:
    """Gives a function that takes the share done, if known, and a few words."""
    if not sys.stderr.isatty():
        yield lambda share, words: collect_as_usual()
        return
    from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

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
        redirect_stdout=False,
    ) as line:
        task = line.add_task(printable(title), total=None)

        def update(share: float | None, words: str) -> None:
            collect_as_usual()
            line.update(
                task,
                total=None if share is None else 1,
                completed=share or 0,
                description=printable(f"{title}: {words}"),
            )

        yield update


@contextlib.contextmanager
def progress_of_runs(title: str, folder: Path) -> Iterator[Callable[[int, int], None]]:
    """For a sweep or a bench. Gives a function that takes the runs done, and their total."""
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        with progress_line(title) as update:
            yield lambda done, total: update(done / total, f"{done:,} of {total:,} runs")
    except KeyboardInterrupt:
        warn(f"Interrupted. The finished runs are in {folder}; the same command does the rest.")
        raise typer.Exit(INTERRUPTED) from None
