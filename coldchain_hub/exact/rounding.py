"""Makes designs with no local search: by rounding a relaxation's solution, or at random."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from coldchain_hub.exact.domain import Facilities
from coldchain_hub.model.design import Backbone, Design
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Floats
from coldchain_hub.search.construction import nearest_design, rough_constructor


class Rounder:
    """Its backbones have the right counts, candidates and required sites."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self._problem, self._rng = problem, rng
        self._constructor = rough_constructor(problem)

    def random_backbone(self) -> Backbone:
        return self._constructor.complete(self._rng)

    def random_design(self) -> Design:
        return nearest_design(self._problem, self.random_backbone())

    def design_on(self, centrals: Sequence[int], hubs: Sequence[int]) -> Design:
        """A design with these centrals and the hubs that still fit. Each site takes the nearest."""
        remoteness = self._problem.nearness.between(np.array(hubs)[:, None], centrals).min(axis=1)
        wishes = [*centrals, *np.array(hubs)[np.argsort(-remoteness, kind="stable")].tolist()]
        backbone = self._constructor.complete(self._rng, wishes, centrals, len(hubs), len(centrals))
        return nearest_design(self._problem, backbone)

    def backbone_near(self, facilities: Facilities, openness: Floats) -> Backbone:
        """The centrals and hubs that are most open, each hub under its most open central."""
        ranked = facilities.only(np.argsort(-openness, kind="stable"))
        by_hub = np.bincount(facilities.hubs, openness)
        hubs = ranked.hubs[np.argsort(-by_hub[ranked.hubs], kind="stable")].tolist()
        centrals = ranked.hubs[ranked.is_central].tolist()
        hub_count = max(1, round(openness.sum()))
        central_count = max(1, round(openness[facilities.is_central].sum()))
        # The draft has the right sites, but puts each hub on its nearest central.
        wishes = [*centrals[:central_count], *hubs]
        draft = self._constructor.complete(self._rng, wishes, centrals, hub_count, central_count)
        central_of = dict(draft.pairs)
        is_lower = np.isin(ranked.hubs, draft.hubs) & ~np.isin(ranked.hubs, draft.centrals)
        usable = ranked.only(is_lower & np.isin(ranked.centrals, draft.centrals))
        central_of.update(reversed(usable.pairs))  # the most open facility comes last, and so stays
        return Backbone(central_of)

    def design_near(self, backbone: Backbone, facilities: Facilities, point: Floats) -> Design:
        """Each site takes the hub of its greatest share, or the nearest if it has none."""
        hub_of = nearest_design(self._problem, backbone).hub_of
        is_open = np.isin(facilities.hubs, backbone.hubs)
        if is_open.any():
            shares = point[:, is_open]
            favourites = facilities.hubs[is_open][shares.argmax(axis=1)]
            hub_of = np.where(shares.any(axis=1), favourites, hub_of)
            hub_of[list(backbone.hubs)] = backbone.hubs
        return Design(backbone, hub_of)
