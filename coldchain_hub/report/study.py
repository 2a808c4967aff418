"""Everything that a report says about one result."""

from __future__ import annotations

import shlex
from functools import cached_property
from pathlib import Path

import attrs
import pandas as pd

from coldchain_hub.analysis.comparison import Comparison, compare
from coldchain_hub.io.problems import EXAMPLE
from coldchain_hub.io.results import json_safe
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.result import Result
from coldchain_hub.model.solution import Solution
from coldchain_hub.pricing.evaluation import Evaluation
from coldchain_hub.report import planning
from coldchain_hub.report.trucks import Haulage
from coldchain_hub.report.wording import as_toml, number, objective_unit, with_unit


@attrs.frozen(eq=False)
class Study:
    """`result` has been priced on today's problem, by `priced`."""

    result: Result
    solution: Solution
    priced: Evaluation
    baseline: Solution | None

    @cached_property
    def comparison(self) -> Comparison | None:
        if self.baseline is None:
            return None
        return compare(
            self.priced.problem, {"Baseline": self.baseline, "This design": self.solution}
        )

    @cached_property
    def headlines(self) -> list[tuple[str, str, str]]:
        """The figures to read first, each with a title and a remark."""
        priced, problem, shares = self.priced, self.priced.problem, self.priced.shares
        volume, unit, backbone = (
            problem.mean_flows.sum(),
            objective_unit(problem),
            priced.design.backbone,
        )
        tail = problem.objective.tail if "tail" in problem.features else 1
        basis = (
            "weighted sum of the metrics"
            if tail == 1
            else f"mean of the worst {tail:.0%} of scenarios"
            if tail
            else "in the worst scenario"
        )
        figures = [
            (
                with_unit("Total cost" if unit else "Objective", unit),
                number(priced.objective),
                "transport, hubs, treatment and spoilage" if unit and tail == 1 else basis,
            )
        ]
        if self.comparison:
            saving, before = (
                self.comparison.changes[0].saving,
                self.comparison.evaluations["Baseline"].objective,
            )
            figures.append(
                (
                    with_unit("Saving", unit),
                    number(saving),
                    f"{saving / (abs(before) or 1):.1%} of the baseline",
                )
            )
        served = priced.hubs["sites"].sum()
        remark = f"{len(backbone.centrals)} central, for {served:,} sites"
        figures.append(("Hubs", str(len(backbone.hubs)), remark + self._changes_remark()))
        if planning.has_promise(problem):
            on_time = planning.on_time_share(problem, priced.metrics)
            figures.append(("On time", f"{on_time:.1%}", planning.promise_remark(problem)))
        if problem.trucks:
            haulage = Haulage.of(priced.links)
            figures.append(("Trips", number(haulage.trips), f"{haulage.fill:.0%} full"))
        return [
            *figures,
            (
                "Arrives fresh",
                f"{shares['fresh']:.1%}",
                f"{shares['treated']:.1%} treated, {shares['spoiled']:.1%} spoiled",
            ),
            (
                with_unit("Mean delivery time", problem.units.time),
                number(priced.metrics["flow_time"] / volume),
                f"over {number(volume)} {problem.units.volume or 'units'}",
            ),
        ]

    def _changes_remark(self) -> str:
        changes = planning.hub_changes(self.priced)
        if changes is None or not self.priced.problem.network.existing_hubs.any():
            return ""
        opened, closed = (
            (changes["change"] == c).sum() for c in (planning.OPENED, planning.CLOSED)
        )
        return f"; {opened} opened, {closed} closed"

    @cached_property
    def settings(self) -> pd.DataFrame:
        """What reproduces the run."""
        result, facts = self.result, {}
        if result.solver:
            words = [
                "coldhub",
                "run",
                _file_name(self.priced.problem),
                "--solver",
                result.solver,
                "--seed",
                str(result.seed),
            ]
            words += ["--time-limit", f"{result.time_limit:g}"] if result.time_limit else []
            for flag, values in (("--set", result.overrides), ("--option", result.options)):
                for key, value in values.items():
                    words += (
                        [] if value is None else [flag, f"{key}={as_toml(json_safe(value, 'inf'))}"]
                    )
            facts = {
                "Command": shlex.join(words),
                "Seconds": number(result.seconds),
                "Ended": result.ended.replace("_", " "),
            }
        facts.update(
            {"Problem hash": result.problem_hash, "Version": f"coldchain-hub {result.version}"}
        )
        return pd.DataFrame({"Setting": list(facts), "Value": list(facts.values())})


def _file_name(problem: Problem) -> str:
    """Without its folder, since a report is handed on."""
    path = Path(getattr(problem.source, "name", ""))
    return "example" if path == EXAMPLE else path.name if path.suffix else "PROBLEM"
