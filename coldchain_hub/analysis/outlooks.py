"""A sweep's runs by assumption: the best under each, how sure that is, and a kept network's regret.

A decision is a setting that the planner chooses, such as the number of hubs. An assumption, such as
the price of fuel, is not chosen, so the runs under different ones do not compete.
"""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs
import pandas as pd

from coldchain_hub.analysis.repricing import priced_as_possible
from coldchain_hub.formulation.best_allocation import link_and_allocate
from coldchain_hub.io.schema import SCHEMA
from coldchain_hub.model.objective import OPTIMALITY_GAP
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.result import Violation
from coldchain_hub.model.solution import Solution
from coldchain_hub.pricing.evaluation import Evaluation
from coldchain_hub.pricing.evaluator import evaluate
from coldchain_hub.search import Search

CASE = "case"
SEPARATOR = "; "  # between the hubs in a cell of a sweep's table
_COUNTS = {"hubs": 1, "centrals": 1, "max_changes": 0}  # with the least that each can be
_SITE_CHOICES = (
    "hub_candidates",
    "central_candidates",
    "required_hubs",
    "required_centrals",
    "excluded_hubs",
)
# These say which networks a run may choose from, which is no concern of one that is held.
_OF_THE_CHOICE = ("count", "candidate", "required", "changes")


def is_option(key: str) -> bool:
    return key.partition(".")[0].strip('"') not in SCHEMA


def is_decision_by_default(key: str) -> bool:
    table, name, *_ = *key.split("."), ""
    return (is_option(key) and key != CASE) or (
        table == "network" and name in (*_COUNTS, *_SITE_CHOICES)
    )


def groups_of(table: pd.DataFrame, keys: Sequence[str]) -> list[pd.DataFrame]:
    """The rows that agree in these keys, in their order."""
    if not keys:
        return [table] if len(table) else []
    return [rows for _, rows in table.groupby(list(keys), sort=False, dropna=False)]


def best_of(runs: pd.DataFrame) -> Any:
    """The label of the row of least objective, or None if no run has a design."""
    return runs["objective"].idxmin() if runs["objective"].notna().any() else None


@attrs.frozen
class Held:
    """One network under one assumption.

    `reallocated` is its objective once sites may change hub, or None if it breaks rules even so.
    """

    objective: float
    metrics: Mapping[str, float]
    broken: tuple[Violation, ...]
    reallocated: float | None

    @classmethod
    def of(cls, problem: Problem, solution: Solution) -> Held:
        priced = priced_as_possible(problem, solution)[1]
        design, backbone = priced.design, priced.design.backbone
        moved = link_and_allocate(Search(problem), backbone.hubs, [backbone.centrals], design)
        both = priced, evaluate(problem, moved.design)
        reallocated = min((each.objective for each in both if not _broken(each)), default=None)
        return cls(priced.objective, priced.metrics, _broken(priced), reallocated)


def _broken(priced: Evaluation) -> tuple[Violation, ...]:
    return tuple(v for v in priced.violations if v.kind not in _OF_THE_CHOICE)


@attrs.frozen(eq=False, kw_only=True)
class Outlook:
    """The runs under one assumption, as rows of the sweep's table.

    `weights` and `metrics` are those of the best run. `kept` and `today` are None
    where there is no such network, or it does not fit this assumption's sites.
    """

    values: Mapping[str, Any]
    runs: pd.DataFrame
    decisions: Sequence[str]
    weights: Mapping[str, float]
    metrics: Mapping[str, float]
    kept: Held | None = None
    today: Held | None = None

    @property
    def best(self) -> Any:
        """Its row, or None."""
        label = best_of(self.runs)
        return None if label is None else self.runs.loc[label]

    @property
    def regret(self) -> float | None:
        """None where the kept network breaks a rule, since its price then means little."""
        if self.kept is None or self.kept.broken or self.best is None:
            return None
        return float(self.kept.objective - self.best["objective"])

    @property
    def regret_reallocated(self) -> float | None:
        if self.kept is None or self.kept.reallocated is None or self.best is None:
            return None
        return float(self.kept.reallocated - self.best["objective"])

    def rivals(self) -> Iterator[pd.DataFrame]:
        """The runs of each other decision that is not proven to be no better than the best."""
        if (best := self.best) is None:
            return
        beaten = best["objective"] - OPTIMALITY_GAP * abs(best["objective"])
        for runs in groups_of(
            self.runs, [k for k in self.decisions if k == CASE or not is_option(k)]
        ):
            is_out = runs["status"].isin(["infeasible", "invalid"]) | (runs["bound"] >= beaten)
            if best.name not in runs.index and not is_out.any():
                yield runs

    def edges(self) -> Iterator[str]:
        """The decisions whose best value is an end of their range, beyond which there are more."""
        best = self.best
        for key in self.decisions if best is not None else ():
            values = {value for value in self.runs[key].tolist() if _is_number(value)}
            least = _COUNTS.get(key.removeprefix("network."), 0)
            if is_option(key) or len(values) < 2 or best[key] in (least, math.inf):
                continue
            if best[key] in (min(values), max(values)):
                yield key


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


@attrs.frozen(eq=False, kw_only=True)
class SweepStudy:
    """`problem` is one of the sweep's, for its names and units."""

    table: pd.DataFrame
    keys: Sequence[str]
    decisions: Sequence[str]
    outlooks: Sequence[Outlook]
    problem: Problem
    cases: Mapping[str, Mapping[str, Any]]
    kept: Solution | None
    today: Solution | None

    @property
    def assumptions(self) -> list[str]:
        return [key for key in self.keys if key not in self.decisions]
