"""A solver's time budget: the time limit that holds when the user gives none."""

from __future__ import annotations

from typing import Any

import attrs

DEFAULT_BUDGET = 60.0
_IS_BUDGET = "is_time_budget"


def time_budget(default: float = DEFAULT_BUDGET) -> float:
    """Declare the field of an attrs `Options` class that holds the solver's budget, in seconds.

    A solver that could run without end should have one. A run with no time limit is then held to
    the budget, which the solver sees as `context.time_left`.
    """
    described = {"help": "most seconds to spend when there is no time limit", "least": 0.1}
    return attrs.field(default=default, metadata={**described, _IS_BUDGET: True})


def budget_option(options: Any) -> str | None:
    """The name of the option that is the solver's budget, if it has one."""
    fields = attrs.fields(type(options)) if attrs.has(type(options)) else ()
    return next((field.name for field in fields if field.metadata.get(_IS_BUDGET)), None)


def budget_of(options: Any) -> float | None:
    name = budget_option(options)
    return None if name is None else float(getattr(options, name))


def budget_note(seconds: float) -> str:
    """What a result says if a budget cut its run short."""
    return (
        f"With no time limit given, the run was cut short to fit a budget of {seconds:g} s. Give "
        "it more with --time-limit SECONDS (time_limit in Python), or inf for no limit"
    )
