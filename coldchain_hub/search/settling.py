"""Runs the kernel under the right guide, and scores what it ends with."""

from __future__ import annotations

from collections.abc import Sequence

from coldchain_hub.evaluation.evaluator import evaluate
from coldchain_hub.evaluation.rules.limits import LEAST_EXCESS
from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.design import Backbone, Design
from coldchain_hub.model.problem import Problem
from coldchain_hub.search import layout, tuning
from coldchain_hub.search.access import has_rows
from coldchain_hub.search.books import BOOKS
from coldchain_hub.search.calibration import calibrated_guide
from coldchain_hub.search.guide import with_settings
from coldchain_hub.search.layout import Guide
from coldchain_hub.search.scored import Scored
from coldchain_hub.search.tuning import PATIENCE
from coldchain_hub.search.workspace import Workspace


class Settler:
    """Threads may share it."""

    def __init__(self, problem: Problem, guide: Guide) -> None:
        self.problem, self.guide = problem, guide
        self.allowed = Backbones(problem.network)
        self._spare_guide: Guide | None = None
        self._books_are_exact = BOOKS.covers(problem)

    @property
    def is_stopped(self) -> bool:
        return bool(self.guide.stop[0])

    def score(self, design: Design) -> Scored:
        return self.settle(design.backbone, design, layout.PRICE)

    def allocate(self, backbone: Backbone, like: Design | None = None) -> Scored:
        return self.settle(backbone, like, layout.MOVE_SITES, careful=True)

    def settle(
        self,
        backbone: Backbone,
        like: Design | None,
        depth: int,
        patience: int = PATIENCE,
        *,
        careful: bool = False,
    ) -> Scored:
        guide = self.guide_for(backbone)
        if careful and guide.settings[0]["rented"]:
            guide = with_settings(guide, careful=True)
        _, scored = self.run(guide, backbone, like, depth, patience)
        return scored if self.books_can_price(backbone) else self._evaluated(scored)

    def run(
        self,
        guide: Guide,
        backbone: Backbone,
        like: Design | None,
        depth: int,
        patience: int,
        shortlist: int = 0,
    ) -> tuple[Workspace, Scored]:
        """Run the kernel, and again at a new scale if it ends far from the one that it had.

        A descent that starts by paying a prohibitive price is blind to ordinary savings.
        """
        for _ in range(1 + tuning.MOST_RESCALINGS):
            space = Workspace(self.problem, guide, backbone, like, shortlist)
            objective, excess = space.settle(depth, patience)
            scored = Scored(space.design(), objective, excess)
            scale = None if depth == layout.PRICE else self._better_scale(guide, scored)
            if scale is None:
                break
            guide = with_settings(guide, scale=scale)
            backbone, like = scored.design.backbone, scored.design
        return space, scored

    def guide_for(self, backbone: Backbone) -> Guide:
        if has_rows(self.problem, self.guide, backbone):
            return self.guide
        return self.untabled_guide(backbone.hubs)

    def untabled_guide(self, hubs: Sequence[int]) -> Guide:
        """For a user's design that breaks the rules on hubs."""
        guide = self._spare_guide
        if guide is None or (guide.first_row[list(hubs)] == layout.NO_ROW).any():
            guide = self._spare_guide = calibrated_guide(
                self.problem, self.guide.stop, also_hubs=hubs
            )
        return guide

    def books_can_price(self, backbone: Backbone) -> bool:
        """In a flat network they let demand enter at its own hub, but a user's may have tiers."""
        has_tiers = len(backbone.centrals) < len(backbone.hubs)
        if has_tiers and self.allowed.flat and "demand" in self.problem.features:
            return False
        return self._books_are_exact

    def _better_scale(self, guide: Guide, scored: Scored) -> float | None:
        scale = guide.settings[0]["scale"]

        def fits(size: float) -> bool:
            in_range = scale / tuning.SCALE_RANGE <= size <= scale * tuning.SCALE_RANGE
            return bool(in_range) or size == 0

        if fits(abs(scored.objective)):
            return None
        magnitude = evaluate(self.problem, scored.design).magnitude
        return None if fits(magnitude) else magnitude

    def _evaluated(self, scored: Scored) -> Scored:
        """The evaluator's score, for a problem with a rule that the books do not know."""
        priced = evaluate(self.problem, scored.design)
        backbone, names = scored.design.backbone, self.problem.sites.names
        faults = self.allowed.faults(backbone.hubs, backbone.centrals, names)
        of_backbone = [kind for kind, _ in faults if kind != "changes"]
        broken = len(priced.violations) - len(of_backbone)
        excess = max(scored.excess, LEAST_EXCESS * broken) if broken else 0.0
        return Scored(scored.design, priced.objective, excess)
