"""Designs that a reader of the page can choose among, in the form that `viewer.js` reads."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from coldchain_hub.model.design import Design
from coldchain_hub.model.front import Front
from coldchain_hub.model.solution import Solution
from coldchain_hub.report import front_tables
from coldchain_hub.report.basemap import Basemap
from coldchain_hub.report.comparison_charts import hub_colours
from coldchain_hub.report.network_map import drawn_sites
from coldchain_hub.report.provenance import pick_command
from coldchain_hub.report.study import Study
from coldchain_hub.report.style import Figure
from coldchain_hub.report.wording import hub_word, metric_title, number, total_title

MOST_ALLOCATIONS = 600_000  # designs × sites; past that, the maps show a sample of the sites
MOST_HUBS_NAMED = 30
MAP_HEIGHT = 440


class ListedDesign(NamedTuple):
    title: str
    solution: Solution
    figures: list[tuple[str, float | None]]
    flags: tuple[str, ...]  # with which `pick` takes it


def points_of(front: Front) -> list[ListedDesign]:
    columns = front_tables.figures_of(front, front.points)
    return [
        ListedDesign(
            f"Point {point.number}",
            point.solution,
            [(title, values[row]) for title, values in columns],
            ("--point", str(point.number)),
        )
        for row, point in enumerate(front)
    ]


def alternatives_of(study: Study) -> list[ListedDesign]:
    problem, choices = study.evaluation.problem, []
    weighted = [name for name, weight in problem.objective.weights.items() if weight]
    for place, other in enumerate(study.result.alternatives, 1):
        parts = [(metric_title(m, problem), other.metrics[m]) for m in weighted if other.metrics[m]]
        figures: list[tuple[str, float | None]] = [(total_title(problem), other.objective), *parts]
        flags = "--alternative", str(place)
        choices.append(ListedDesign(f"Alternative {place}", other.solution, figures, flags))
    return choices


def empty_map(base: Basemap) -> Figure:
    return base.drawn([], MAP_HEIGHT, margin={"l": 0, "r": 0, "t": 0, "b": 0}, showlegend=False)


def viewer_data(study: Study, base: Basemap, choices: Sequence[ListedDesign]) -> dict[str, Any]:
    """`hubOf` has, for each of the `sites`, its hub's position in the design's `pairs`."""
    problem = study.evaluation.problem
    designs = [Design.from_solution(problem, choice.solution) for choice in choices]
    sites = np.flatnonzero(drawn_sites(study.evaluation) & ~problem.idle_sites)
    sites = sites[:: max(1, len(sites) * len(choices) // MOST_ALLOCATIONS)]
    hubs = list(dict.fromkeys(hub for design in designs for hub in design.backbone.hubs))
    role = f"{hub_word(problem)}s".capitalize()
    shown = [
        {
            "title": choice.title,
            "pairs": design.backbone.pairs,
            "hubOf": np.searchsorted(design.backbone.hubs, design.hub_of[sites]).tolist(),
            "facts": [
                (role, front_tables.hubs_in_words(problem, choice.solution, MOST_HUBS_NAMED)),
                *((title, number(value)) for title, value in choice.figures),
            ],
            "command": pick_command(problem, study.result, study.saved_as, *choice.flags),
        }
        for choice, design in zip(choices, designs, strict=True)
    ]
    return {
        "designs": shown,
        "sites": sites.tolist(),
        "colours": hub_colours(base, hubs),
        "busySites": int((~problem.idle_sites).sum()),
    }
