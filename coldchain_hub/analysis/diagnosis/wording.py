"""Cures in words."""

from __future__ import annotations

from collections.abc import Mapping

from coldchain_hub.analysis.diagnosis.cure import Cure
from coldchain_hub.analysis.levers import Allowed, Lever
from coldchain_hub.errors import listing
from coldchain_hub.evaluation.evaluator import evaluate
from coldchain_hub.model.design import Design
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.result import Diagnosis

SHOWN_VIOLATIONS = 2
SHOWN_CELLS = 8  # of a cure in a table, which the user must find by these messages

LIMITS_AND_WEIGHTS = (
    "A limit moves only hubs and sites, while a weight also moves ways and treatments."
)
MORE_TIME = "Give the diagnosis more time with --diagnosis-time, or the time_limit of `diagnose`."
CUT_SHORT = f"The search for this cure ran out of time, so a smaller change may work. {MORE_TIME}"


def feasible_after_all(problem: Problem, design: Design) -> Diagnosis:
    hubs = listing(problem.sites.names[hub] for hub in design.backbone.hubs)
    message = (
        f"A feasible design exists, with the hubs {hubs}. Allow more time, or try --solver ga."
    )
    return Diagnosis("search", message, {})


def no_cure(problem: Problem, closest: Design) -> Diagnosis:
    broken = evaluate(problem, closest).violations[0]
    message = f"No cure was found in time. In the best attempt: {broken.message} {MORE_TIME}"
    return Diagnosis(broken.kind, message)


def loosening(cure: Cure, note: str = "") -> Diagnosis:
    """A cure by looser limits."""
    in_table = any(lever.in_table for lever in cure.settings)
    broken = evaluate(cure.problem, cure.design).violations
    shown = broken[: SHOWN_CELLS if in_table else SHOWN_VIOLATIONS]
    sentences = [
        *(_change(lever, setting) for lever, setting in cure.settings.items()),
        CUT_SHORT if cure.cut_short else "",
        "In the design that comes closest:",
        *(violation.message for violation in shown),
        "Others are like these." if len(broken) > len(shown) else "",
        note,
    ]
    overrides = None if in_table else overrides_of(cure)
    return Diagnosis(next(iter(cure.settings)).kind, _joined(sentences), overrides)


def raising(
    kind: str, overrides: Mapping[str, float], *, cut_short: bool, note: str = ""
) -> Diagnosis:
    """A cure by a weight, or by more hubs or centrals."""
    changes = " and ".join(f"{key} to {value:,.6g}" for key, value in overrides.items())
    keeps = f"Raising {changes} keeps every limit as it is."
    return Diagnosis(kind, _joined([keeps, CUT_SHORT if cut_short else "", note]), overrides)


def weight_note(*, working: list[str], failed: list[str], cut_short: bool) -> str:
    """What came of the weights that were tried in place of a looser limit."""
    if working:
        return f"{LIMITS_AND_WEIGHTS} Raising {working[0]} works too."
    ending = " in the time that there was" if cut_short else ""
    return f"{LIMITS_AND_WEIGHTS} Raising {' or '.join(failed)} gave no feasible design{ending}."


def overrides_of(cure: Cure) -> dict[str, float]:
    return {lever.key: setting for lever, setting in cure.settings.items()}


def _change(lever: Lever, setting: float) -> str:
    if isinstance(lever, Allowed):
        return "The `allowed` table is too strict: add a row for each site and hub named here."
    if lever.in_table:
        return (
            f"Cells of {lever.key} are too low, by up to {setting:,.6g}: raise each named here "
            "to the value that it takes."
        )
    best = "least" if lever.direction > 0 else "most"
    return (
        f"{lever.key} is {lever.setting:,.6g}; the {best} that was found to work is {setting:,.6g}."
    )


def _joined(sentences: list[str]) -> str:
    return " ".join(filter(None, sentences))
