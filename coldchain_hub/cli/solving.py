"""The two long steps of `coldhub run`, the solve and the diagnosis, with their progress lines."""

from __future__ import annotations

import contextlib
import sys
from pathlib import Path
from typing import Any

import attrs

import coldchain_hub as ch
from coldchain_hub.cli.process import collect_as_usual
from coldchain_hub.cli.progress import progress_line
from coldchain_hub.cli.saving import Checkpoints
from coldchain_hub.cli.terminal import complain
from coldchain_hub.solvers.progress import Progress, progress_words

# By default, a diagnosis takes as long as the time limit, within these seconds.
SHORTEST_DIAGNOSIS, LONGEST_DIAGNOSIS = 5, 15


def solve_with_progress(
    problem: ch.Problem, solver: str, output: Path | None, **settings: Any
) -> ch.Result:
    """Solve, with checkpoints at `output`. If the solver fails, return what it had found."""
    save = Checkpoints(output)
    try:
        # What a plugin prints must not get into the JSON.
        with progress_line(solver) as update, contextlib.redirect_stdout(sys.stderr):

            def show(now: Progress) -> None:
                update(now.share, progress_words(now))
                save(now)

            return ch.solve(problem, solver, progress=show, **settings)
    except ch.SolverError as error:
        if error.result is None:
            raise
        complain(error)
        return error.result


def diagnosed(
    problem: ch.Problem, result: ch.Result, seconds: float | None, threads: int | None
) -> ch.Result:
    """Return the result with the reasons why it has no feasible design."""
    collect_as_usual()
    if seconds is None:
        seconds = result.time_limit or LONGEST_DIAGNOSIS
        seconds = min(LONGEST_DIAGNOSIS, max(SHORTEST_DIAGNOSIS, seconds))
    try:
        with progress_line("No feasible design; looking for the cause"):
            causes = ch.diagnose(problem, time_limit=seconds, seed=result.seed, threads=threads)
            return attrs.evolve(result, diagnosis=causes)
    except KeyboardInterrupt:
        return attrs.evolve(result, ended="interrupted")
