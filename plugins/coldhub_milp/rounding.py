"""Turns the relaxation's points into designs."""

from __future__ import annotations

import numpy as np

from coldchain_hub import Backbone, Design
from coldchain_hub.solvers import Context
from coldhub_milp import tuning
from coldhub_milp.first_design import polish_best_design
from coldhub_scip.relaxed import Choices, Floats


class Rounding:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._tried: set[int] = set()  # hashes of designs and backbones

    def offer_near(self, choices: Choices, point: Floats, cutoff: float) -> None:
        """The point if it is whole, and a good allocation on the links that it opens most."""
        context, design = self._context, _rounded(choices, point)
        if design is None:
            return
        if point.max(axis=1).min() > 1 - tuning.WHOLE and self._is_new(design):
            context.offer(design)
        if not self._is_new(design.backbone):
            return
        search = context.search
        found = (
            search.improve(design)
            if search.swaps_quickly
            else search.allocate(design.backbone, design)
        )
        if found.feasible and found.objective < cutoff:
            context.offer(found)
            polish_best_design(context)

    def _is_new(self, candidate: Design | Backbone) -> bool:
        is_new = hash(candidate) not in self._tried
        self._tried.add(hash(candidate))
        return is_new


def _rounded(choices: Choices, point: Floats) -> Design | None:
    """None if the links that it opens most make no backbone."""
    links = choices.links
    opened = point[links.own]
    by_hub = np.bincount(links.hubs, opened, len(point))
    hubs = np.argsort(-by_hub, kind="stable")[: round(by_hub.sum())]
    by_favour = np.argsort(-opened, kind="stable")
    by_favour = by_favour[np.isin(links.hubs[by_favour], hubs)]
    taken = by_favour[np.unique(links.hubs[by_favour], return_index=True)[1]]
    if not len(taken) or not np.isin(links.central_link[taken], taken).all():
        return None
    hub_of = links.hubs[taken][point[:, taken].argmax(axis=1)]
    hub_of[links.hubs[taken]] = links.hubs[taken]
    return Design(Backbone(links.only(taken).pairs), hub_of)
