"""`coldhub init`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

from coldchain_hub.cli.terminal import (
    say,
)


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write problem.toml.")],
    files: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[FILE]...", help="Your tables. Without any, the example is copied."
        ),
    ] = None,
) -> None:
    """Write a problem file for your own tables."""
    import shlex

    from coldchain_hub.io.findings import Findings
    from coldchain_hub.io.problems import read_recipe
    from coldchain_hub.io.starter import write_starter

    findings = Findings()
    try:
        path = write_starter(folder, files or (), findings)
    finally:
        findings.warn()
    settings = read_recipe(path).settings
    if files:
        _say_what_was_found(settings)
    if "A few sites send" in path.read_text("utf-8"):
        say("A few sites send and many receive: see direct_senders in the file.")
    say(f"Wrote {path}. Set the number of hubs in it, then: coldhub run {shlex.quote(str(path))}")


def _say_what_was_found(settings: dict[str, Any]) -> None:
    for key, value in settings["data"].items():
        if key == "demand":
            say(f"The demand is in the column '{value}'.")
        else:
            say(f"The {key} are in {value}.")
    if any("sources" in product for product in settings.get("products", {}).values()):
        say("Demand with no origin comes from the plants: see sources in the file.")
    if column := settings["network"].get("existing_hubs"):
        say(f"Today's hubs are in the column '{column}'. As a design, they are called existing.")
