"""The optimum of a tiny problem, by pricing every design."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from coldchain_hub.model.design import Backbone, Design
from coldchain_hub.model.problem import Problem
from coldchain_hub.pricing.evaluation import Evaluation
from coldchain_hub.pricing.evaluator import evaluate


def every_design(problem: Problem) -> Iterator[Design]:
    network, sites = problem.network, range(len(problem.sites))
    for hubs in itertools.combinations(
        np.flatnonzero(network.hub_candidates).tolist(), network.hubs
    ):
        for centrals in itertools.combinations(
            [h for h in hubs if network.central_candidates[h]], network.centrals
        ):
            for links in itertools.product(
                *([hub] if hub in centrals else centrals for hub in hubs)
            ):
                backbone = Backbone(zip(hubs, links, strict=True))
                for hub_of in itertools.product(
                    *([site] if site in hubs else hubs for site in sites)
                ):
                    yield Design(backbone, hub_of)


def enumerate_optimum(problem: Problem) -> Evaluation | None:
    """Return the best feasible design, priced, or None if there is none. For up to 8 sites."""
    best = None
    for design in every_design(problem):
        priced = evaluate(problem, design)
        if (best is None or priced.objective < best.objective) and priced.feasible:
            best = priced
    return best
