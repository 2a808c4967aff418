"""The primal heuristic of the branch-and-bound: rounding, followed by local search.

The facilities that a relaxation opens most make a backbone, and local search allocates the sites to
it. Nothing is proven by this. A better incumbent only lowers the cutoff, so more is pruned.
"""

from __future__ import annotations

import numpy as np

from coldchain_hub.exact import tuning
from coldchain_hub.exact.domain import Domain, Facilities
from coldchain_hub.exact.master.problem import has_tight_depots
from coldchain_hub.model.design import Backbone, Design
from coldchain_hub.model.values import Floats
from coldchain_hub.solvers.context import Context


class RoundingHeuristic:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._tried: set[int] = set()  # hashes of designs and backbones

    def offer_near(self, domain: Domain, point: Floats, cutoff: float) -> None:
        """Offer the point if it is integral, and a good allocation on its rounded backbone."""
        context, design = self._context, _rounded(domain.facilities, point)
        if design is None:
            return
        if point.max(axis=1).min() > 1 - tuning.INTEGRALITY and self._is_new(design):
            context.offer(design)
        if not self._is_new(design.backbone):
            return
        search = context.search
        if search.swaps_quickly and "multiple_allocation" not in search.problem.features:
            found = search.improve(design)
        else:
            found = search.allocate(design.backbone, design)
        if found.feasible and found.objective < cutoff:
            context.offer(found)
            polish_incumbent(context)

    def _is_new(self, candidate: Design | Backbone) -> bool:
        is_new = hash(candidate) not in self._tried
        self._tried.add(hash(candidate))
        return is_new


def polish_incumbent(context: Context) -> None:
    """Give the incumbent one short descent, unless that would take longer than a relaxation."""
    best, search = context.best, context.search
    if best is None or has_tight_depots(best.problem):  # then `DepotSearch` does far better
        return
    has_few_hubs = len(best.design.backbone.pairs) <= tuning.MOST_HUBS_TO_POLISH
    if search.swaps_quickly or (has_few_hubs and not search.heavy):
        context.offer(search.improve(best.design, tuning.POLISHING_PATIENCE))


def _rounded(facilities: Facilities, point: Floats) -> Design | None:
    """None if the facilities that the point opens most make no backbone."""
    opened = point[facilities.own]
    by_hub = np.bincount(facilities.hubs, opened, len(point))
    hubs = np.argsort(-by_hub, kind="stable")[: round(by_hub.sum())]
    ranked = np.argsort(-opened, kind="stable")
    ranked = ranked[np.isin(facilities.hubs[ranked], hubs)]
    taken = ranked[np.unique(facilities.hubs[ranked], return_index=True)[1]]
    if not len(taken) or not np.isin(facilities.central_facility[taken], taken).all():
        return None
    backbone = facilities.only(taken)
    hub_of = backbone.hubs[point[:, taken].argmax(axis=1)]
    hub_of[backbone.hubs] = backbone.hubs
    return Design(Backbone(backbone.pairs), hub_of)
