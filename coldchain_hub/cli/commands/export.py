"""`coldhub export`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from coldchain_hub.cli.arguments import Overrides, ProblemFile
from coldchain_hub.cli.terminal import say


def export(
    problem_file: ProblemFile,
    model: Annotated[Path, typer.Argument(metavar="MODEL", help="The file to write: .mps or .lp.")],
    overrides: Overrides = None,
) -> None:
    """Write the complete MILP, for a solver of your own."""
    import coldchain_hub as ch
    from coldchain_hub.cli.inputs import open_problem, require_output, show_warnings
    from coldchain_hub.outputs import MODEL

    problem = open_problem(problem_file, overrides)
    require_output(model, MODEL, problem)
    show_warnings(problem)
    ch.export_model(problem, model)
    say(f"Wrote {model}.")
