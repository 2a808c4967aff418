"""`coldhub compare`."""

from __future__ import annotations

from typing import Annotated

import typer

from coldchain_hub.cli.arguments import (
    DESIGN_HELP,
    AsJson,
    Overrides,
    ProblemFile,
)
from coldchain_hub.cli.terminal import (
    say,
    show_json,
    show_table,
)


def compare(
    problem_file: ProblemFile,
    designs: Annotated[list[str], typer.Argument(metavar="BASELINE DESIGN...", help=DESIGN_HELP)],
    overrides: Overrides = None,
    as_json: AsJson = False,
) -> None:
    """Set designs side by side: what changes from the first, and what that saves."""
    import attrs

    import coldchain_hub as ch
    from coldchain_hub.cli.inputs import open_problem
    from coldchain_hub.cli.summary import show_violations
    from coldchain_hub.report.changes import change_table, comparison_table, move_table

    problem = open_problem(problem_file, overrides)
    names = [
        f"{name} ({place + 1})" if designs.count(name) > 1 else name
        for place, name in enumerate(designs)
    ]
    comparison = ch.compare(
        problem, {n: ch.read_solution(problem, d) for n, d in zip(names, designs, strict=True)}
    )
    if as_json:
        figures = ("objective", "metrics", "shares", "feasible", "violations")
        priced = [
            {"name": n, **{key: getattr(e, key) for key in figures}}
            for n, e in comparison.evaluations.items()
        ]
        changes = [
            {
                **attrs.asdict(change, recurse=False),
                "payback": change.payback,
                "differences": comparison.differences[change.name].to_dict(),
                "moved_sites": change.moved_sites.to_dict("records"),
                "changed_lanes": change.changed_lanes.to_dict("records"),
            }
            for change in comparison.changes
        ]
        show_json({"designs": priced, "changes": changes})
        return
    show_table(comparison_table(comparison))
    for change in comparison.changes:
        show_table(change_table(comparison, change))
        if len(change.moved_sites):
            show_table(move_table(problem, change))
    for name, evaluation in comparison.evaluations.items():
        if broken := evaluation.violations:
            say(f"\n{name} breaks constraints.", "yellow")
            show_violations(broken)
