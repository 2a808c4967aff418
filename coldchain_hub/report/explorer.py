"""A notebook widget for choosing a point of a front."""

from __future__ import annotations

from typing import Any

import anywidget
import traitlets

from coldchain_hub.errors import InputError
from coldchain_hub.model.front import Front, FrontPoint
from coldchain_hub.pricing.evaluator import evaluate
from coldchain_hub.report.charts import front_chart
from coldchain_hub.report.markup import TEMPLATES, plotly_script
from coldchain_hub.report.network_map import network_map
from coldchain_hub.report.planning import planning_facts
from coldchain_hub.report.style import text
from coldchain_hub.report.wording import metric_title, names_of, number

# Plotly's bundle exports itself the CommonJS way, so it gets a module of that kind to fill.
_LOADER = (
    "const Plotly = (() => {{ const module = {{}}, exports = {{}}, define = undefined;\n{}\n"
    ";return module.exports || window.Plotly; }})();\n"
)


class FrontExplorer(anywidget.AnyWidget):  # type: ignore[misc]
    """Click a point, or narrow the ranges, to see that design.

    Attributes:
        index: The position of the chosen point in the front. It can be set, and observed.
        ranges: The [least, most] that is allowed of each objective.
    """

    index = traitlets.Int(0).tag(sync=True)
    ranges = traitlets.Dict().tag(sync=True)
    _front = traitlets.Dict().tag(sync=True)
    _design = traitlets.Dict().tag(sync=True)

    def __init__(self, front: Front) -> None:
        if front.problem is None:
            raise InputError("Exploring needs the problem: use read_result(path, problem).")
        self.front, self._problem = front, front.problem
        self._esm = _LOADER.format(plotly_script()) + (TEMPLATES / "explorer.js").read_text("utf-8")
        titles = {name: metric_title(name, front.problem) for name in front.objectives}
        objectives = [
            {
                "name": name,
                "title": title,
                "axis": text(title),
                "values": [p.metrics[name] for p in front],
            }
            for name, title in titles.items()
        ]
        super().__init__(_front={"chart": front_chart(front), "objectives": objectives})
        self.index = front.points.index(front.knee())
        self._show()
        self.observe(self._show, "index")
        self.observe(self._keep_within, "ranges")

    @property
    def selected(self) -> FrontPoint:
        """The chosen point, with its `solution` and `metrics`."""
        return self.front[self.index]

    @property
    def filtered(self) -> Front:
        """The points within the ranges."""
        least, most = ({name: span[end] for name, span in self.ranges.items()} for end in (0, 1))
        return self.front.filter(at_least=least, at_most=most)

    def _keep_within(self, change: Any) -> None:
        if (within := self.filtered) and self.selected not in within.points:
            self.index = self.front.points.index(within.knee())

    def _show(self, change: Any = None) -> None:
        problem, solution = self._problem, self.selected.solution
        priced = evaluate(problem, solution)
        metrics = {**self.selected.metrics, **priced.metrics}  # the problem may lack a saved one
        shares = ", ".join(f"{share:.1%} {state}" for state, share in priced.shares.items())
        facts = [  # a list, since a user's metric may share its title with another fact
            ("Point", str(self.index)),
            ("Hubs", ", ".join(names_of(problem, solution.hubs))),
            ("Centrals", ", ".join(names_of(problem, solution.centrals))),
            *(
                (metric_title(name, problem), number(metrics[name]))
                for name in self.front.objectives
            ),
            ("Volume", shares),
            *planning_facts(priced).items(),
        ]
        self._design = {"map": network_map(priced, 420), "facts": facts}
