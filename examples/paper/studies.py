"""The paper's studies. Each is one or more sweeps, boiled down to a table."""

import math
from pathlib import Path
from typing import Any

import attrs
import pandas as pd
from problems import FREEZE_UNTIL, WEIGHTS
from scipy import stats

import coldchain_hub as ch

OPERATIONS = "products.food.operations"


@attrs.frozen
class Lab:
    models: dict[str, ch.Problem]
    output: Path

    def sweep(self, name: str, model: str, vary: dict, **settings: Any) -> pd.DataFrame:
        """A sweep's table, with each run's table of lanes."""
        problem, folder = self.models[model], self.output / name
        proofs = {"solvers": ["milp"], "time_limit": math.inf}
        table = ch.sweep(problem, vary, output=folder, **{**proofs, **settings})

        def lanes(file: str) -> pd.DataFrame | None:
            result = ch.read_result(folder / file)
            return (
                result.solution
                and ch.evaluate(problem.with_overrides(result.overrides), result.solution).lanes
            )

        table = table[table.objective.notna()]
        return table.assign(lanes=[lanes(file) for file in table.file], model=model)

    def by_size(self) -> pd.DataFrame:
        vary = {"data.first": [10, 15, 20, 25], "network.centrals": [1, 2, 3, 4]}
        return pd.concat([self.sweep(f"sizes-{model}", model, vary) for model in self.models])


def _operation_counts(runs: pd.DataFrame) -> pd.DataFrame:
    return runs.assign(
        **{
            name: [(lanes.operation == name).sum() for lanes in runs.lanes]
            for name in ("refresh", "freeze")
        }
    )


def table_4(lab: Lab) -> pd.DataFrame:
    problem = lab.models["HOH-CC"].with_overrides({"data.first": 10})
    solution = ch.solve(problem, "milp", time_limit=math.inf).solution
    late = ch.evaluate(problem, solution).lanes.query("state != 'fresh'")
    facts = {
        "hubs": " ".join(solution.hubs),
        "central": " ".join(solution.centrals),
        "hub of each site": " ".join(solution.hub_of.values()),
        "treated lanes": ", ".join(
            f"{r.origin}→{r.destination} ({r.delivery_time:.0f})" for r in late.itertuples()
        ),
    }
    return pd.DataFrame({"ours": facts})


def table_9(lab: Lab) -> pd.DataFrame:
    sizes = {"data.first": range(8, 18)}
    ours = lab.sweep("table-9", "CHH", sizes, solvers=["milp", "fp", "ga"])
    theirs = lab.sweep(
        "table-9-presets", "CHH", sizes, solvers=["fp", "ga"], options={"preset": "paper"}
    )
    runs = pd.concat([ours, theirs.assign(solver=theirs.solver + ", paper preset")])
    return (runs.pivot(index="data.first", columns="solver", values="objective") / 1e5).round(1)


def models_by_size(lab: Lab) -> pd.DataFrame:
    return lab.by_size().set_index(["model", "data.first", "network.centrals"])[
        ["objective", "transport", "hubs", "centrals"]
    ]


def discounts(lab: Lab) -> pd.DataFrame:
    vary = dict.fromkeys(("cost.hub_link", "cost.central_link"), (0.4, 0.6, 0.8, 1.0))
    runs = lab.sweep("discounts", "HOH-CC", vary, overrides={"network.centrals": 2})
    return runs.set_index(list(vary))[["transport", "hubs", "centrals"]]


def freshness_window(lab: Lab) -> pd.DataFrame:
    runs = lab.sweep("window", "HOH-CC", {"products.food.fresh_for": range(1000, 2751, 250)})
    return _operation_counts(runs).set_index("products.food.fresh_for")[
        ["refresh", "freeze", "operations"]
    ]


def operation_costs(lab: Lab) -> pd.DataFrame:
    vary = {
        f"{OPERATIONS}.refresh.cost": [100, 200, 300],
        f"{OPERATIONS}.freeze.cost": [300, 400, 500],
    }
    return _operation_counts(lab.sweep("prices", "HOH-CC", vary)).set_index(list(vary))[
        ["refresh", "freeze"]
    ]


def operations_on_and_off(lab: Lab) -> pd.DataFrame:
    everywhere = list(lab.models["HOH-CC-D"].sites.ids)
    vary = {f"{OPERATIONS}.{name}.sites": [[], everywhere] for name in ("refresh", "freeze")}
    runs = _operation_counts(
        lab.sweep(
            "on-and-off", "HOH-CC-D", vary, overrides={"objective.spoilage": WEIGHTS["operations"]}
        )
    )
    switches = {
        f"{name} on": runs[key] != "[]"
        for name, key in zip(("refresh", "freeze"), vary, strict=True)
    }
    return runs.assign(**switches).set_index(list(switches))[
        ["refresh", "freeze", "operations", "spoilage"]
    ]


def spoilage(lab: Lab) -> pd.DataFrame:
    return (
        lab.by_size()
        .query("`network.centrals` == 1")
        .pivot(index="data.first", columns="model", values="spoilage")
        .round()
    )


def wasted_operations(lab: Lab) -> pd.DataFrame:
    """Operations on lanes that are too late even for freezing."""
    runs = lab.by_size().query("`network.centrals` == 1 and model != 'CHH'")
    wasted = [
        ((lanes.state == "treated") & (lanes.delivery_time > FREEZE_UNTIL)).sum()
        for lanes in runs.lanes
    ]
    return runs.assign(wasted=wasted).pivot(index="data.first", columns="model", values="wasted")


def ga_tuning(lab: Lab) -> pd.DataFrame:
    """A two-way analysis of variance, with five runs in each cell."""
    vary = {"option.population": [5, 10, 15, 20], "option.generations": [25, 50, 75, 100]}
    settings = {
        "solvers": ["ga"],
        "seeds": 5,
        "options": {"preset": "paper"},
        "overrides": {"data.first": 15},
    }
    runs = ch.sweep(lab.models["HOH-CC"], vary, output=lab.output / "ga-tuning", **settings)
    values = runs.objective - runs.objective.mean()
    first, second, cell = (
        values.groupby([runs[key] for key in keys]).transform("mean") for keys in (*zip(vary), vary)
    )
    effects = {
        "population": (first, 3),
        "generations": (second, 3),
        "interaction": (cell - first - second, 9),
    }
    spare = len(runs) - 16
    noise = ((values - cell) ** 2).sum() / spare
    ratios = {
        name: ((effect**2).sum() / freedom / noise, freedom)
        for name, (effect, freedom) in effects.items()
    }
    return pd.DataFrame(
        {
            name: {"F": f, "p": stats.f.sf(f, freedom, spare)}
            for name, (f, freedom) in ratios.items()
        }
    ).T.round(4)


STUDIES = {
    study.__name__: study
    for study in (
        table_4,
        table_9,
        models_by_size,
        discounts,
        freshness_window,
        operation_costs,
        operations_on_and_off,
        spoilage,
        wasted_operations,
        ga_tuning,
    )
}
