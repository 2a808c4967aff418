"""The page of plots for a sweep."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from coldchain_hub.files import write_text
from coldchain_hub.io.results import json_safe
from coldchain_hub.report.markup import render
from coldchain_hub.report.style import BLUE, SERIES, Figure, axis, figure, text
from coldchain_hub.report.wording import Labels, metric_title

MOST_HUBS, MOST_ROWS, MOST_SERIES = 40, 500, 12


def summary_table(table: pd.DataFrame, keys: Sequence[str], most: int) -> pd.DataFrame:
    """The runs in order, with the best marked. If there are too many, only the `most` best."""
    shown = table[[*keys, "solver", "seed", "status", "objective", "seconds"]].assign(
        hubs=table["hubs"].where(table["reason"] == "", table["reason"])
    )
    shown = shown.rename(columns={"hubs": "hubs, or why not"}).astype(dict.fromkeys(keys, str))
    shown.insert(0, "best", "")
    if table["objective"].notna().any():
        shown.loc[table["objective"].idxmin(), "best"] = "★"
    return shown.loc[table["objective"].sort_values(kind="stable").index[:most].sort_values()]


def write_sweep_page(
    table: pd.DataFrame,
    keys: Sequence[str],
    hubs: Sequence[Sequence[str]],
    labels: Labels,
    path: Path,
) -> None:
    """`hubs` has the names of each run's hubs."""
    solved, charts = table[table["objective"].notna()], []
    axes = list(keys) or ["seed"]
    if len(solved):
        charts += [
            (f"Objective by {key}", _lines(solved, key, axes, "objective", "Objective"))
            for key in axes
        ]
        for metric in (metric for metric in _metric_columns(table) if solved[metric].nunique() > 1):
            title = metric_title(metric.removeprefix("metrics."), labels)
            charts.append((title, _lines(solved, axes[0], axes, metric, title)))
        counted = solved.assign(hubs=pd.Series(map(len, hubs), table.index))
        if _solver_chose_counts(counted):
            title = "Number of hubs"
            charts.append((title, _lines(counted, axes[0], axes, "hubs", title)))
    figures = {f"chart{index}": chart for index, (_, chart) in enumerate(charts)}
    if len(solved):
        figures["hubs"] = _open_hubs(
            solved, axes[0], pd.Series(list(hubs), table.index)[solved.index]
        )
    page = render(
        "sweep.html",
        title=f"Sweep of {', '.join(axes)}",
        titles=[title for title, _ in charts],
        figures=figures,
        runs=summary_table(table, keys, MOST_ROWS),
        count=len(table),
    )
    write_text(path, page)


def _solver_chose_counts(counted: pd.DataFrame) -> bool:
    """Whether the numbers in `hubs` differ between runs, other than as the sweep set them."""
    counts = counted["hubs"]
    as_set = "network.hubs" in counted and (counted["network.hubs"] == counts).all()
    return bool(counts.nunique() > 1 and not as_set)


def _metric_columns(table: pd.DataFrame) -> list[str]:
    """A sweep's table has its runs' own metrics between `bound` and `hubs`."""
    columns = list(table.columns)
    return columns[columns.index("bound") + 1 : columns.index("hubs")]


def _lines(table: pd.DataFrame, key: str, keys: Sequence[str], column: str, title: str) -> Figure:
    """The best run at each value of one key, with a line for each setting of the others."""
    others = [other for other in [*keys, "solver"] if other != key and table[other].nunique() > 1]
    if others and table.groupby(others).ngroups > MOST_SERIES:
        others = []
    numeric, data = pd.api.types.is_numeric_dtype(table[key]) and table[key].dtype != bool, []
    for index, (values, runs) in enumerate(
        table.groupby(others, sort=False) if others else [((), table)]
    ):
        best = runs.loc[runs.groupby(key, sort=numeric)["objective"].idxmin()]
        name = ", ".join(f"{other} {value}" for other, value in zip(others, values, strict=True))
        line = {
            "color": SERIES[index % len(SERIES)],
            "dash": "dash" if index >= len(SERIES) else "solid",
        }
        x = best[key].tolist() if numeric else list(map(text, best[key]))
        data.append(
            {
                "type": "scatter",
                "mode": "lines+markers",
                "name": text(name),
                "x": x,
                "y": json_safe(best[column].tolist()),  # a run saved without it leaves a gap
                "line": line,
            }
        )
    return figure(
        data, xaxis=axis(key, type="linear" if numeric else "category"), yaxis=axis(title)
    )


def _open_hubs(table: pd.DataFrame, key: str, hubs: pd.Series) -> Figure:
    """For each hub and each value of a key, the share of the runs that open it."""
    opened = hubs.explode()
    is_open = pd.crosstab(opened.index, opened.to_numpy()).clip(upper=1)
    overall = is_open.mean().sort_values(ascending=False, kind="stable")[:MOST_HUBS]
    shares = is_open[overall.index].groupby(table[key], sort=False).mean().T * 100
    labels = [text(f"{hub} ({share:.0%})") for hub, share in overall.items()]
    grid = {
        "type": "heatmap",
        "z": shares.to_numpy().tolist(),
        "x": list(map(text, shares.columns)),
        "y": labels,
        "xgap": 2,
        "ygap": 2,
    }
    grid.update(
        colorscale=[[0, "#f1f4f7"], [1, BLUE]],
        zmin=0,
        zmax=100,
        colorbar={"title": {"text": "% of runs"}, "thickness": 12},
    )
    rows = axis(type="category", autorange="reversed", showgrid=False)
    return figure(
        [grid], 130 + 24 * len(labels), xaxis=axis(key, type="category", showgrid=False), yaxis=rows
    )
