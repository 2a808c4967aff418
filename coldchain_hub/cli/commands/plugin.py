"""`coldhub plugin`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from coldchain_hub.cli.arguments import (
    AsJson,
    Options,
)
from coldchain_hub.cli.terminal import (
    say,
    show_json,
)

app = typer.Typer(help="Write and test a solver plugin.", no_args_is_help=True)
Name = Annotated[str, typer.Argument(metavar="NAME", help="The solver's name.")]


@app.command()
def new(name: Name) -> None:
    """Write an installable package with a small working solver, in ./NAME."""
    from coldchain_hub.testing.scaffold import write_plugin

    write_plugin(name, Path(name))
    say(
        f"Wrote ./{name}. Next:\n  pip install -e ./{name}\n  coldhub plugin check {name}\n "
        f" coldhub run --solver {name}"
    )


@app.command()
def check(name: Name, options: Options = None, as_json: AsJson = False) -> None:
    """Test that a solver keeps the protocol and tells the truth."""
    from coldchain_hub.io.settings import parse_assignments
    from coldchain_hub.solvers.registry import load_solver
    from coldchain_hub.testing import CHECKS, run_check

    chosen, outcomes = parse_assignments(options or (), "--option"), []
    load_solver(name).options(chosen)
    for title in CHECKS:
        try:
            outcome = {"check": title, "passed": True, "message": run_check(title, name, chosen)}
        except AssertionError as failure:
            outcome = {"check": title, "passed": False, "message": str(failure)}
        outcomes.append(outcome)
        if not as_json:
            words = f"{'pass' if outcome['passed'] else 'FAIL'}  {title}: {outcome['message']}"
            say(words.removesuffix(": "), "green" if outcome["passed"] else "red")
    failed = sum(not outcome["passed"] for outcome in outcomes)
    show_json(outcomes) if as_json else say(
        f"\n{name} passed {len(outcomes) - failed} of {len(outcomes)} checks.", "bold"
    )
    raise typer.Exit(1 if failed else 0)
