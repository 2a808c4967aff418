"""`coldhub outage`."""

from __future__ import annotations

from coldchain_hub.cli.arguments import AsJson, DesignFile, Overrides, ProblemFile
from coldchain_hub.cli.terminal import say, show_json, show_table


def outage(
    problem_file: ProblemFile,
    design: DesignFile,
    overrides: Overrides = None,
    as_json: AsJson = False,
) -> None:
    """Fail each hub in turn, and rank the hubs by the damage."""
    import attrs

    import coldchain_hub as ch
    from coldchain_hub.cli.inputs import open_result
    from coldchain_hub.io.results import solution_document

    problem, given = open_result(problem_file, design, overrides)

    from coldchain_hub.analysis.reevaluation import reevaluate
    from coldchain_hub.checks import warnings_of
    from coldchain_hub.cli.summary import show_violations
    from coldchain_hub.report import planning
    from coldchain_hub.report.outage_tables import outage_method, outage_table
    from coldchain_hub.report.wording import names_of, number

    whole = reevaluate(problem, given)
    outages = ch.outages(problem, whole)
    if as_json:
        figures = attrs.filters.exclude("solution")
        rows = [
            {**attrs.asdict(o, recurse=False, filter=figures), **solution_document(o.solution)}
            for o in outages
        ]
        intact = {"objective": whole.objective, "metrics": whole.metrics}
        intact |= {"is_estimate": True} if problem.tours else {}
        show_json({**intact, "outages": rows, "warnings": warnings_of(problem)})
        return
    say(
        f"With every hub, the {'estimated ' * bool(problem.tours)}objective is "
        f"{number(whole.objective)} and "
        f"{whole.shares['fresh']:.1%} arrives fresh."
    )
    if unserved := planning.unserved_share(whole):
        say(f"{unserved:.1%} stays unserved even then.")
    if planning.has_promise(problem):
        on_time = planning.on_time_share(problem, whole.metrics)
        say(f"{on_time:.1%} is on time ({planning.promise_remark(problem)}).")
    say(outage_method(problem, outages))
    show_table(outage_table(problem, outages))
    for failure in outages:
        if failure.violations:
            say(f"\nWithout {names_of(problem, [failure.hub])[0]}:", "yellow")
            show_violations(failure.violations)
