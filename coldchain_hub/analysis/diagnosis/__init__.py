"""Says why a problem has no feasible design, and which small changes to it would give one.

It relaxes one constraint at a time until local search finds a design, and then tightens that
constraint again as far as designs are still found. Where only several relaxed together give a
design, those that are not needed are first restored one by one, as in the deletion filter of
Chinneck and Dravnieks (1991). Every suggested value is valid, because the evaluator has accepted a
plan under it. None is proven to be the tightest.

`stages.py` has the order of the work, `parameters.py` the limits that may be moved, `remedies.py`
the other changes, `relaxing.py` the tightening, `feasibility.py` the search for a plan, and
`wording.py` the messages.
"""

from __future__ import annotations

import attrs
import numpy as np

from coldchain_hub.analysis.diagnosis.feasibility import Deadline, FeasibilitySearch
from coldchain_hub.analysis.diagnosis.stages import Diagnoser
from coldchain_hub.checks.shortfall import shortfalls_of
from coldchain_hub.evaluation.violations import spoilage_cost_advice
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.result import Diagnosis
from coldchain_hub.solvers.run import require_settings
from coldchain_hub.solvers.threads import available_threads
from coldchain_hub.solvers.warmup import compile_core, compile_for


def diagnose(
    problem: Problem, *, time_limit: float = 15, seed: int = 0, threads: int | None = None
) -> list[Diagnosis]:
    """Say which constraints stand in the way of a feasible design, and how to relax them.

    The change in each entry is enough on its own, and a feasible design was really found under it.
    The search is heuristic, so a still smaller change may exist. An entry says so if its search ran
    out of time. All cores are used, unless `threads` says otherwise.
    """
    require_settings(seed, time_limit, threads)
    compile_core()  # before the clock starts
    compile_for(problem)
    deadline, shortfalls = Deadline.after(time_limit), shortfalls_of(problem)
    rng, threads = np.random.default_rng(seed), threads or available_threads()
    diagnoser = Diagnoser(problem, FeasibilitySearch(rng, threads, deadline))
    if not shortfalls:
        return _with_advice_on_spoilage(problem, diagnoser.diagnose())
    first, *others = diagnoser.diagnose([shortfall.kind for shortfall in shortfalls])
    message = " ".join(entry.message for entry in (*shortfalls, first))
    return [Diagnosis(shortfalls[0].kind, message, first.set), *others]


def _with_advice_on_spoilage(problem: Problem, entries: list[Diagnosis]) -> list[Diagnosis]:
    """The user may not know that spoilage is forbidden, if it is so only by default."""
    first = next((entry for entry in entries if entry.kind == "spoiled"), None)
    if first is None:
        return entries
    advice = map(spoilage_cost_advice, problem.products)
    message = first.message + "".join(text for text in advice if text not in first.message)
    return [attrs.evolve(entry, message=message) if entry is first else entry for entry in entries]
