"""Local search over all moves: descents, and what follows where they leave something undone."""

from __future__ import annotations

import functools

from coldchain_hub.evaluation.evaluator import evaluate
from coldchain_hub.evaluation.extent import greatest_objective
from coldchain_hub.model.design import Backbone, Design
from coldchain_hub.search import layout, tuning
from coldchain_hub.search.guide import weighting_broken, with_settings
from coldchain_hub.search.layout import Guide
from coldchain_hub.search.resizing import Resizer
from coldchain_hub.search.scored import Scored, clearly_better
from coldchain_hub.search.settling import Settler


class Improver:
    """If it is `coarse`, sites follow their linear prices in a descent from a backbone."""

    def __init__(self, settler: Settler, *, heavy: bool = False, coarse: bool = False) -> None:
        self._settler, self._heavy, self._coarse = settler, heavy, coarse
        self._allocated_afresh = functools.lru_cache(tuning.REMEMBERED_BACKBONES)(settler.allocate)

    def improve(self, backbone: Backbone, like: Design | None, patience: int) -> Scored:
        settler = self._settler
        if self._coarse and like is None:
            guide = with_settings(settler.guide_for(backbone), coarse=True)
            _, best = settler.run(guide, backbone, None, layout.MOVE_ALL_HUBS, patience)
        else:
            best = settler.settle(backbone, like, layout.MOVE_ALL_HUBS, patience)
        if settler.allowed.has_free_counts:
            best = self.resize(best, patience)
        best = self._with_care(best, patience)
        if not best.feasible:
            best = self._break_out(best, patience)
        if not best.feasible and self._has_prohibitive_prices:
            # Those outbid the penalty on broken constraints, yet one may have to be paid.
            guide = settler.guide_for(best.design.backbone)
            guide = with_settings(guide, scale=self._greatest_objective)
            best = min(best, self._descend(guide, best.design, patience))
        return best

    def resize(self, best: Scored, patience: int) -> Scored:
        """Change a count by one while that pays: at once, or once the other hubs have adapted."""
        adapted = True
        while not self._settler.is_stopped:
            design = best.design
            resizer = Resizer(
                self._settler.problem,
                self._settler.allowed,
                self._settler.guide_for(design.backbone),
                design,
            )
            trials = [
                min(
                    self._settler.settle(backbone, design, layout.MOVE_SITES)
                    for backbone in backbones
                )
                for backbones in resizer.proposals()
            ]
            if trials and clearly_better(min(trials), best):
                best, adapted = min(trials), False
                continue
            if adapted:
                short = patience // tuning.RESIZE_PATIENCE_DIVISOR
                trials = [self._descent_from(trial, short) for trial in trials]
                trials = [self._with_care(trial, short) for trial in trials]
                if not trials or not clearly_better(min(trials), best):
                    break
                best = min(trials)
            best, adapted = min(best, self._descent_from(best, patience)), True
        return best

    def _with_care(self, best: Scored, patience: int) -> Scored:
        """Fill the hubs better than a trial does: on this backbone, and on near misses."""
        design, settings = best.design, self._settler.guide.settings[0]
        if not settings["rented"]:
            return best
        best = min(best, self._allocated_afresh(design.backbone))
        if self._heavy or settings["small"] or settings["all_tabled"]:
            return best
        guide, depth = self._settler.guide_for(design.backbone), layout.MOVE_ALL_HUBS
        short = patience // tuning.RESIZE_PATIENCE_DIVISOR
        space, _ = self._settler.run(
            guide, design.backbone, design, depth, short, tuning.NEAR_MISSES
        )
        return min([best, *(self._allocated_afresh(each) for _, each in space.shortlisted())])

    def _descent_from(self, start: Scored, patience: int) -> Scored:
        return self._settler.settle(
            start.design.backbone, start.design, layout.MOVE_ALL_HUBS, patience
        )

    def _break_out(self, stuck: Scored, patience: int) -> Scored:
        best = latest = stuck
        guide = self._settler.guide_for(stuck.design.backbone)
        for _ in range(1 if self._heavy else tuning.BREAKOUTS):
            if best.feasible or self._settler.is_stopped:
                break
            weighted = weighting_broken(guide, evaluate(self._settler.problem, latest.design))
            if weighted is None:
                break
            guide = weighted
            before, latest = latest, self._descend(guide, latest.design, patience)
            best = min(best, latest)
            if len(guide.limit_weights) and latest.objective == before.objective:
                break  # a limit on a total has no one place that more weight could shake loose
        return best

    @functools.cached_property
    def _greatest_objective(self) -> float:
        return greatest_objective(self._settler.problem)

    @property
    def _has_prohibitive_prices(self) -> bool:
        scale = self._settler.guide.settings[0]["scale"]
        return bool(self._greatest_objective > tuning.HARD_PENALTY * scale)

    def _descend(self, guide: Guide, start: Design, patience: int) -> Scored:
        """Descend under another guide, and score the outcome under the usual one."""
        _, scored = self._settler.run(guide, start.backbone, start, layout.MOVE_ALL_HUBS, patience)
        return self._settler.score(scored.design)
