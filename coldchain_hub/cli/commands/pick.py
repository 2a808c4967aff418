"""`coldhub pick`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from coldchain_hub.cli.arguments import (
    AsJson,
    Overrides,
    ProblemFile,
    ResultOutput,
)
from coldchain_hub.cli.terminal import (
    say,
    show_json,
    warn,
)
from coldchain_hub.errors import InputError

if TYPE_CHECKING:
    from coldchain_hub import Front, FrontPoint

Limits = list[str] | None


def pick(
    problem_file: ProblemFile,
    result_file: Annotated[
        str, typer.Argument(metavar="RESULT", help="A result with a front, from nsga2 or epsilon.")
    ],
    best: Annotated[
        str | None,
        typer.Option(
            metavar="METRIC", help="The best point in this metric, or in `objective`, the total."
        ),
    ] = None,
    weight: Annotated[
        Limits, typer.Option(metavar="METRIC=W", help="The best by weights on scaled metrics.")
    ] = None,
    knee: Annotated[
        bool, typer.Option("--knee", help="The balanced point. This is the default.")
    ] = False,
    point: Annotated[
        int | None, typer.Option(metavar="N", help="The point with this number.")
    ] = None,
    at_most: Annotated[
        Limits, typer.Option(metavar="METRIC=X", help="Only among points up to this.")
    ] = None,
    at_least: Annotated[
        Limits, typer.Option(metavar="METRIC=X", help="Only among points from this.")
    ] = None,
    overrides: Overrides = None,
    output: ResultOutput = None,
    as_json: AsJson = False,
) -> None:
    """Choose one point of a front, as an ordinary result."""
    import attrs

    import coldchain_hub as ch
    from coldchain_hub.analysis.repricing import current_front, with_solution
    from coldchain_hub.cli.inputs import open_result, require_output
    from coldchain_hub.cli.summary import show_result
    from coldchain_hub.io.results import result_document
    from coldchain_hub.model.front import knee_of

    if sum([best is not None, bool(weight), knee, point is not None]) > 1:
        raise InputError("Choose by only one of --best, --weight, --knee and --point.")
    problem, result, _ = open_result(problem_file, result_file, overrides)
    require_output(output, problem, result_file)
    if (front := current_front(problem, result)) is None:
        raise InputError(
            f"{result_file} has no front of feasible designs. "
            "`coldhub run --solver nsga2` makes one."
        )
    limits = {
        "at_most": _numbers(at_most, "--at-most"),
        "at_least": _numbers(at_least, "--at-least"),
    }
    if point is not None and any(limits.values()):
        raise InputError("--point takes a point's number, and no limits.")
    within = front.within(**limits)
    if point is not None:
        chosen = front.point(point)
    elif best:
        chosen = within.best(best)
    elif weight:
        chosen = within.by_weights(_numbers(weight, "--weight"))
    else:
        chosen = knee_of(within)
    _warn_of_harm(within, chosen)
    result = attrs.evolve(result, front=None, history=())
    result = with_solution(problem, result, chosen.solution, ch.evaluate(problem, chosen.solution))
    if output:
        ch.write_result(result, output)
    if as_json:
        show_json(result_document(result))
    else:
        say(f"Point {chosen.number} of the front.")
        show_result(problem, result)


def _warn_of_harm(front: Front, chosen: FrontPoint) -> None:
    from coldchain_hub.model.front_harm import harm_warning
    from coldchain_hub.report.front_tables import cheapest
    from coldchain_hub.report.wording import number

    best = cheapest(front)
    if (harm := harm_warning(front)) and chosen != best:
        warn(
            f"{harm} This point's total is {number(chosen.objective)}, and that of point "
            f"{best.number} is {number(best.objective)}: --best objective takes it."
        )


def _numbers(texts: Limits, flag: str) -> dict[str, float]:
    from coldchain_hub.io.settings import parse_assignments

    values = parse_assignments(texts or (), flag)
    for name, value in values.items():
        if not isinstance(value, int | float):
            raise InputError(f"{flag} {name} takes a number, not {value!r}.")
    return values
