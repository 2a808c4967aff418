"""`coldhub solvers`."""

from __future__ import annotations

from collections.abc import Container
from typing import Annotated

import typer

from coldchain_hub.cli.arguments import AsJson
from coldchain_hub.cli.terminal import SOLVER_FAILED, complain, say, show_json, show_rows


def solvers(
    name: Annotated[
        str | None,
        typer.Argument(metavar="[NAME]", help="Show this solver's options and features."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List the installed solvers and operators, or describe one solver."""
    import json

    import attrs

    from coldchain_hub.io.results import json_safe
    from coldchain_hub.model.features import KNOWN_FEATURES
    from coldchain_hub.solvers.operators import GROUPS
    from coldchain_hub.solvers.registry import describe_solver, list_solvers

    if name is None:
        rows = list_solvers()
        headings = [("Solver", False), ("Package", False), ("What it is", False)]
        if as_json:
            show_json(rows)
        else:
            show_rows(headings, [[s.name, s.package, s.error or s.summary] for s in rows])
            _show_operators(GROUPS)
        return
    info = describe_solver(name)
    if as_json:
        show_json(attrs.asdict(info))
    elif not info.error:
        say(f"{info.name}: {info.summary}", "bold")
        say(f"Package: {info.package} {info.version}, protocol {info.protocol}")
        say(f"Supports: {', '.join(info.supports) or 'no optional features'}")
        if lacking := sorted(set(KNOWN_FEATURES) - set(info.supports)):
            say(f"Lacks: {', '.join(lacking)}")
        options = [
            [
                o.name,
                o.type,
                "none" if o.default is None else json.dumps(json_safe(o.default, "inf")),
                o.help,
            ]
            for o in info.options
        ]
        show_rows(
            [(heading, False) for heading in ("Option", "Takes", "Default", "Meaning")], options
        )
        _show_operators([option.name for option in info.options])
    if info.error:
        complain(info.error)
        raise typer.Exit(SOLVER_FAILED)


def _show_operators(kinds: Container[str]) -> None:
    from coldchain_hub.solvers.operators import list_operators

    rows = [
        [f"{operator.kind}={operator.name}", operator.package, operator.error or operator.summary]
        for operator in list_operators()
        if operator.kind in kinds
    ]
    if rows:
        headings = ("Operator, for --option", "Package", "What it does")
        show_rows([(heading, False) for heading in headings], rows)
