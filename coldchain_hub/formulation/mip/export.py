"""Writes the complete model in the two file formats that every MIP solver reads."""

from __future__ import annotations

import warnings
from pathlib import Path

import attrs
import numpy as np

from coldchain_hub.errors import ColdhubWarning, InputError
from coldchain_hub.evaluation.evaluator import evaluate
from coldchain_hub.files import PathLike
from coldchain_hub.formulation.mip.complete import complete_model, complete_model_refusal
from coldchain_hub.formulation.mip.file_formats import lp_lines, mps_lines
from coldchain_hub.formulation.rounding import round_unit
from coldchain_hub.model.problem import Problem
from coldchain_hub.outputs import MODEL, drafting, require_output
from coldchain_hub.search import Search

# Between these sizes solvers cope with an objective as it is. Others are brought to the third.
LEAST_OBJECTIVE, GREATEST_OBJECTIVE, USUAL_OBJECTIVE = 10.0, 1e12, 1e6
DESCENTS = 4  # to find a design that shows which values are prohibitive
INFEASIBLE_HEADROOM = 10  # if that design is infeasible, a feasible one may cost this much more


def export_model(problem: Problem, path: PathLike) -> None:
    """Write the complete MILP to an `.mps` or `.lp` file.

    The column `on_SITE_HUB_CENTRAL` is 1 when the site uses that hub under that central. An
    objective that is too small or too large for solvers is divided by a power of ten, which a
    warning and the file's first line then give.

    Another file at `path` is refused, and a model that has been edited is kept beside the new one.
    """
    lines_of = {".mps": mps_lines, ".lp": lp_lines}.get(Path(path).suffix.lower())
    if lines_of is None:
        raise InputError(f"Cannot tell the format of {path}. End its name in .mps or .lp.")
    require_output(path, MODEL)
    if refusal := complete_model_refusal(problem):
        raise InputError(f"Cannot build it: {refusal}.")
    whole = complete_model(problem, named=True, ceiling=_objective_to_beat(problem))
    assert whole is not None
    model, notes = whole.model, []
    if not LEAST_OBJECTIVE <= whole.magnitude <= GREATEST_OBJECTIVE and model.cost.any():
        unit = round_unit(whole.magnitude, USUAL_OBJECTIVE)
        model = attrs.evolve(model, cost=model.cost / unit, offset=model.offset / unit)
        notes.append(f"The objective is in units of {unit:.0e}: multiply the solver's by that.")
    if whole.doubt:
        notes.append(f"A solver's answer to this model may be wrong: {whole.doubt}.")
    exact = f"Designs up to {whole.ceiling:.6g} have their true price. Dearer ones may have less."
    with drafting(path, MODEL) as draft, draft.open("w", encoding="ascii") as file:
        file.writelines(f"{line}\n" for line in lines_of(model, [*notes, exact]))
    for note in notes:
        warnings.warn(note, ColdhubWarning, stacklevel=2)


def _objective_to_beat(problem: Problem) -> float:
    search = Search(problem)
    generators = np.random.default_rng(0).spawn(DESCENTS)
    best = min(search.improve(search.sketch(rng)) for rng in generators)
    if best.feasible:
        return best.objective
    return INFEASIBLE_HEADROOM * evaluate(problem, best.design).magnitude
