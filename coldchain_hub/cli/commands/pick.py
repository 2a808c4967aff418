"""`coldhub pick`."""

from __future__ import annotations

from typing import Annotated

import typer

import coldchain_hub as ch
from coldchain_hub.cli.arguments import AsJson, Overrides, ProblemFile, ResultOutput, takes
from coldchain_hub.cli.terminal import say, show_json, warn
from coldchain_hub.errors import InputError

Limits = list[str] | None


def pick(
    problem_file: ProblemFile,
    result_file: Annotated[
        str, typer.Argument(metavar="RESULT", help="A result with a front, or with alternatives.")
    ],
    best: Annotated[
        str | None, takes("METRIC", "The best point in this metric, or in `objective`, the total.")
    ] = None,
    weight: Annotated[Limits, takes("METRIC=W", "The best by weights on scaled metrics.")] = None,
    knee: Annotated[
        bool, typer.Option("--knee", help="The balanced point. This is the default.")
    ] = False,
    point: Annotated[int | None, takes("N", "The point with this number.")] = None,
    alternative: Annotated[
        int | None, takes("N", "No point, but the Nth of the result's alternatives.")
    ] = None,
    at_most: Annotated[Limits, takes("METRIC=X", "Only among points up to this.")] = None,
    at_least: Annotated[Limits, takes("METRIC=X", "Only among points from this.")] = None,
    overrides: Overrides = None,
    output: ResultOutput = None,
    as_json: AsJson = False,
) -> None:
    """Choose one point of a front, or an alternative, as an ordinary result."""
    import attrs

    from coldchain_hub.cli.inputs import open_result, require_output
    from coldchain_hub.io.results import result_document
    from coldchain_hub.outputs import RESULT

    criteria = [best is not None, bool(weight), knee, point is not None, alternative is not None]
    if sum(criteria) > 1:
        raise InputError(
            "Choose by only one of --best, --weight, --knee, --point and --alternative."
        )
    limits = {
        "at_most": _numbers(at_most, "--at-most"),
        "at_least": _numbers(at_least, "--at-least"),
    }
    if (point, alternative) != (None, None) and any(limits.values()):
        raise InputError("--point and --alternative take a number, and no limits.")
    problem, result = open_result(problem_file, result_file, overrides)
    require_output(output, RESULT, problem, result_file)

    from coldchain_hub.analysis.reevaluation import (
        current_front,
        reevaluate,
        with_evaluation,
        with_step,
    )
    from coldchain_hub.cli.summary import show_result

    if alternative is not None:
        others = with_evaluation(result, reevaluate(problem, result)).alternatives
        if not 1 <= alternative <= len(others):
            raise InputError(
                f"{result_file} has {len(others)} alternatives, so there is no number "
                f"{alternative}. `coldhub run --alternatives K` finds them, numbered from 1."
            )
        solution = others[alternative - 1].solution
        title, flags = f"Alternative {alternative}.", ("--alternative", str(alternative))
    else:
        if (front := current_front(problem, result)) is None:
            raise InputError(
                f"{result_file} has no front of feasible designs. `coldhub run --solver nsga2` "
                "makes one, and --alternative N takes one of a result's alternatives."
            )
        chosen = _point(front.within(**limits), point, best, weight)
        solution = chosen.solution
        title, flags = f"Point {chosen.number} of the front.", ("--point", str(chosen.number))
    result = attrs.evolve(result, front=None, history=(), alternatives=())
    result = with_step(problem, result, "pick", *flags)
    result = with_evaluation(result, ch.evaluate(problem, solution))
    if output:
        ch.write_result(result, output)
    if as_json:
        show_json(result_document(result))
    else:
        say(title)
        show_result(problem, result)


def _point(front: ch.Front, point: int | None, best: str | None, weight: Limits) -> ch.FrontPoint:
    """Choose a point, and warn if it is not the cheapest on a front that omits some costs."""
    from coldchain_hub.model.front import knee_of, omission_warning
    from coldchain_hub.report.front_tables import cheapest
    from coldchain_hub.report.wording import number

    if point is not None:
        chosen = front.point(point)
    elif best:
        chosen = front.best(best)
    elif weight:
        chosen = front.by_weights(_numbers(weight, "--weight"))
    else:
        chosen = knee_of(front)
    least = cheapest(front)
    if (omission := omission_warning(front)) and chosen != least:
        warn(
            f"{omission} This point's total is {number(chosen.objective)}, and that of point "
            f"{least.number} is {number(least.objective)}: --best objective takes it."
        )
    return chosen


def _numbers(texts: Limits, flag: str) -> dict[str, float]:
    from coldchain_hub.io.settings import parse_assignments

    values = parse_assignments(texts or (), flag)
    for name, value in values.items():
        if not isinstance(value, int | float):
            raise InputError(f"{flag} {name} takes a number, not {value!r}.")
    return values
