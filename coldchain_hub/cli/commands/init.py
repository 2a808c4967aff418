"""`coldhub init`."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import coldchain_hub as ch
from coldchain_hub.cli.terminal import choose, say, warn
from coldchain_hub.errors import InputError


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write problem.toml.")],
    files: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[FILE]...", help="Your tables. Without any, the example is copied."
        ),
    ] = None,
    ask: Annotated[
        bool | None,
        typer.Option(
            "--ask/--no-ask", help="Whether to ask when in doubt. Default: in a terminal."
        ),
    ] = None,
) -> None:
    """Write a problem file for your own tables."""
    from coldchain_hub.io.findings import Findings
    from coldchain_hub.report.wording import command_line
    from coldchain_hub.starting.starter import write_starter

    if ask is None:
        ask = sys.stdin is not None and sys.stdin.isatty() and sys.stderr.isatty()
    findings = Findings()
    asker = (lambda doubt: choose(doubt.question, doubt.choices)) if ask else None
    try:
        starter = write_starter(folder, files or (), findings, asker)
    finally:
        findings.warn()
    _say_what_was_taken(starter.data)
    for doubt in starter.doubts:
        warn(doubt.warning)
    if starter.faults:
        state = "leaves something out" if starter.problem else "does not run yet"
        first, *others = starter.faults
        raise InputError(f"Wrote {starter.path}, but it {state}. {first}", *others)
    if starter.needs_places:
        command = command_line(["coldhub", "places", str(starter.path)])
        say(f"Wrote {starter.path}. The sites have no coordinates. If they are towns: {command}")
        return
    if starter.problem:
        _say_what_was_set(starter.problem, starter.path)
        for finding in ch.check(starter.problem):
            warn(finding.message)
    command = command_line(["coldhub", "run", str(starter.path)])
    must_mend = starter.problem and starter.problem.findings
    steps = "Mend what the warnings name, and set" if must_mend else "Set"
    say(f"Wrote {starter.path}. {steps} the number of hubs in it, then: {command}")


def _say_what_was_taken(data: dict[str, Any]) -> None:
    for key, value in data.items():
        if key == "demand":
            say(f"The demand is in the column '{value}'.")
        elif key == "benchmark":
            say(f"The benchmark is in {value}, with the layout '{data['layout']}'.")
        elif key not in ("columns", "layout"):
            columns = data["columns"].get(key, {}).items()
            taken = ", ".join(f"{ours} in '{name}'" for ours, name in columns if name)
            say(f"The {key} are in {value}: {taken or 'a matrix'}.")


def _say_what_was_set(problem: ch.Problem, path: Path) -> None:
    if any(product.sources.any() for product in problem.products):
        say("Demand with no origin comes from the plants: see sources in the file.")
    if problem.network.existing_hubs.any():
        say("Today's hubs are marked: see existing_hubs. As a design, they are called existing.")
    if "A few sites send" in path.read_text("utf-8"):
        say("A few sites send and many receive: see direct_senders in the file.")
