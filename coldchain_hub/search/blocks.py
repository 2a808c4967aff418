"""The search blocks, as one object for each problem."""

from __future__ import annotations

import copy
import functools
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import attrs
import numpy as np

from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.design import Backbone, Design
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Flags, Floats
from coldchain_hub.pricing.evaluation import Evaluation
from coldchain_hub.pricing.evaluator import evaluate
from coldchain_hub.pricing.extent import greatest_objective
from coldchain_hub.pricing.rules.limits import LEAST_EXCESS
from coldchain_hub.search import layout, tuning
from coldchain_hub.search.access import access_of_hubs, has_rows
from coldchain_hub.search.books import BOOKS
from coldchain_hub.search.calibration import calibrated_guide, constructor_for
from coldchain_hub.search.guide import linear_only, weighting_broken, with_settings
from coldchain_hub.search.layout import Guide
from coldchain_hub.search.limit_prices import with_limit_prices
from coldchain_hub.search.linking import link_to_nearest
from coldchain_hub.search.moves import CompiledMove, Move
from coldchain_hub.search.moves.drawing import random_move
from coldchain_hub.search.resizing import Resizer
from coldchain_hub.search.tuning import PATIENCE
from coldchain_hub.search.workspace import Workspace


@functools.total_ordering
@attrs.frozen
class Scored:
    """A design with its objective. The better of two is the lesser: least excess, then objective.

    `excess` measures how badly the design breaks the assignment rules, deadlines, capacities and
    other limits, and is 0 if it keeps them. Counts, candidates and required sites are not in it:
    the blocks keep those for any backbone that has them right.
    """

    design: Design
    objective: float
    excess: float

    @property
    def feasible(self) -> bool:
        return self.excess == 0

    def __lt__(self, other: Scored) -> bool:
        return (self.excess, self.objective) < (other.excess, other.objective)


def _clearly_better(new: Scored, old: Scored) -> bool:
    if abs(new.excess - old.excess) > tuning.EXCESS_RESIDUE:
        return new.excess < old.excess
    return new.objective < old.objective - tuning.CLEAR_GAIN * abs(old.objective)


class Search:
    """Construction, moves, local search and screening for one problem.

    Its methods release the GIL and may be called from several threads. In a solver, use
    `context.search`, whose methods also return early when the run is to stop.
    """

    def __init__(self, problem: Problem, *, _stop: Flags | None = None) -> None:
        self.problem = problem
        self._stop = np.zeros(1, dtype=bool) if _stop is None else _stop
        self._guide = calibrated_guide(problem, self._stop)
        self._constructor = constructor_for(problem, self._guide)
        self._allowed = Backbones(problem.network)
        self._books_are_exact = BOOKS.covers(problem)
        if self._guide.settings[0]["tabled"] and len(self._guide.limit_prices):
            self._guide = with_limit_prices(problem, self._guide, self._ignoring_limits)
            self._constructor = constructor_for(problem, self._guide)

    def with_weights(self, weights: dict[str, float]) -> Search:
        """A search of the same problem under other weights, which stops when this one does."""
        return Search(self.problem.with_weights(weights), _stop=self._stop)

    def construct(
        self,
        rng: np.random.Generator,
        hubs: Iterable[int] = (),
        centrals: Iterable[int] = (),
        *,
        hub_count: int | None = None,
        central_count: int | None = None,
    ) -> Backbone:
        """A backbone with the right counts, candidates and required sites.

        It takes as many of the given `hubs` and `centrals` as it may, in order. The rest are
        drawn at random, most likely where sites are still far from a hub.

        Where a count is a range, it takes the allowed one nearest to `hub_count` or
        `central_count`. They default to the number of sites given, or else are drawn.
        """
        return self._constructor.complete(rng, hubs, centrals, hub_count, central_count)

    @property
    def heavy(self) -> bool:
        """Whether a descent takes seconds, because many lanes must be priced one by one."""
        lanes = len(self.problem.lanes)
        if self._guide.settings[0]["tabled"]:
            lanes = len(self._guide.partners) // 2  # each paired lane is listed at both ends
        work = lanes * self._constructor.typical_hubs
        return bool(self._guide.settings[0]["lane_by_lane"]) and work > tuning.HEAVY_WORK

    def sketch(self, rng: np.random.Generator) -> Backbone:
        """A random backbone to start a descent from.

        On a `heavy` problem it is the best of a few quick descents by linear prices alone. On
        others, half the time its hubs have first settled around its centrals: a plain descent
        moves the centrals at once, and so keeps ending at the same ones.
        """
        if self.heavy:
            return self._best_linear_descent(rng)
        backbone = self.construct(rng)
        if self._allowed.flat or rng.random() < 1 - tuning.SETTLED_SKETCH_SHARE:
            return backbone
        settled = self._settle(backbone, None, layout.MOVE_LOWER_HUBS, tuning.SETTLING_PATIENCE)
        return settled.design.backbone

    def link(self, hubs: Iterable[int], centrals: Sequence[int]) -> Backbone:
        """The backbone of exactly these hubs, each on its nearest central."""
        return link_to_nearest(self.problem, hubs, centrals)

    def access_prices(self, hubs: Sequence[int]) -> Floats:
        """Roughly what each site (column) costs to connect to each of these hubs (row)."""
        has_all = (self._guide.first_row[list(hubs)] != layout.NO_ROW).all()
        return access_of_hubs(self._guide if has_all else self._untabled_guide, hubs)

    def score(self, design: Design) -> Scored:
        """Price a design as it is."""
        return self._settle(design.backbone, design, layout.PRICE)

    def nearest(self, backbone: Backbone) -> Scored:
        """Put every site on the nearest hub that it may use."""
        return self._settle(backbone, None, layout.PRICE)

    def allocate(self, backbone: Backbone, like: Design | None = None) -> Scored:
        """Allocate the sites to a backbone by local search, mending broken constraints first.

        Sites start on the hub that they have in `like`, if that is open.
        """
        return self._settle(backbone, like, layout.MOVE_SITES)

    def relink(self, backbone: Backbone, like: Design | None = None) -> Scored:
        """As `allocate`, and also choose each hub's central. Hubs and centrals stay."""
        return self._settle(backbone, like, layout.MOVE_LINKS)

    def improve(self, start: Design | Backbone, patience: int = PATIENCE) -> Scored:
        """Local search over all moves, until `patience` backbone moves in a row have failed.

        Moves are tried in the order of a cheap estimate. If it ends with constraints broken, it
        gives those more weight and goes on, a few times (the breakout method of Morris, 1993).
        Where the number of hubs or centrals is free, it opens and closes some too.
        """
        backbone, like = (start.backbone, start) if isinstance(start, Design) else (start, None)
        best = self._settle(backbone, like, layout.MOVE_ALL_HUBS, patience)
        if self._allowed.has_free_counts:
            best = self._resize(best, patience)
        if not best.feasible:
            best = self._break_out(best, patience)
        if not best.feasible and self._has_prohibitive_prices:
            # Those outbid the penalty on broken constraints, yet one may have to be paid.
            guide = with_settings(
                self._guide_for(best.design.backbone), scale=self._greatest_objective
            )
            mended = self._descend(guide, best.design, patience)
            best = min(best, mended)
        return best

    def repair(self, design: Design, rng: np.random.Generator) -> Scored:
        """Make a design feasible if local search can, changing its backbone only if need be."""
        backbone = design.backbone
        mended = self.construct(rng, backbone.hubs, backbone.centrals)
        if (mended.hubs, mended.centrals) == (backbone.hubs, backbone.centrals):
            mended = backbone
        scored = self.allocate(mended, design)
        return scored if scored.feasible else self.improve(scored.design)

    def random_move(self, design: Design, rng: np.random.Generator) -> Move | None:
        """A move, mostly of the backbone, that keeps to the candidates. None if there is none."""
        return random_move(self._allowed, design, rng)

    def price_moves(self, design: Design, moves: Sequence[Move]) -> tuple[Floats, Floats]:
        """What each move would add to the objective, and to the excess."""
        before, guide = self.score(design), self._guide_for(design.backbone)
        swamped = abs(before.objective) > tuning.CANCELLATION * guide.settings[0]["scale"]
        compiled = [move for move in moves if isinstance(move, CompiledMove)]
        if self._books_can_price(design.backbone) and not swamped and len(compiled) == len(moves):
            if guide.settings[0]["tabled"] and not all(
                has_rows(self.problem, guide, move.apply(design).backbone) for move in moves
            ):
                guide = self._untabled_guide
            space = Workspace(self.problem, guide, design.backbone, design)
            return space.price([move._encoded(design) for move in compiled])
        after = [self.score(move.apply(design)) for move in moves]
        return (
            np.array([scored.objective - before.objective for scored in after]),
            np.array([scored.excess - before.excess for scored in after]),
        )

    def screen(
        self,
        rng: np.random.Generator,
        starts: int,
        keep: int,
        patience: int = PATIENCE,
        map: Callable[[Any, Any], Iterable[Any]] = map,
    ) -> list[Backbone]:
        """The best backbones, in order, that `starts` descents from random ones come across.

        Pass `context.map` to spread the descents over threads.
        """

        def descend(generator: np.random.Generator) -> list[tuple[float, Backbone]]:
            if self._stop[0]:
                return []
            start = self.sketch(generator)
            like = self.improve(start, patience).design if self._allowed.has_free_counts else None
            start = like.backbone if like else start
            space, _ = self._run(self._guide, start, like, layout.MOVE_ALL_HUBS, patience, keep)
            return space.shortlisted()

        found = [entry for entries in map(descend, rng.spawn(starts)) for entry in entries]
        found.sort(key=lambda entry: entry[0])
        backbones = list(dict.fromkeys(backbone for _, backbone in found))
        return backbones[:keep] or [self.construct(rng)]

    def _ignoring_limits(self, guide: Guide, like: Design | None) -> Evaluation:
        """A good design by a guide's linear prices alone."""
        linear = copy.copy(self)
        linear._guide = linear_only(guide)
        start = like.backbone if like else self.construct(np.random.default_rng(0))
        patience = tuning.LIMIT_PRICE_PATIENCE
        best = linear._settle(start, None, layout.MOVE_ALL_HUBS, patience)
        if self._allowed.has_free_counts:
            best = linear._resize(best, patience)
        return evaluate(self.problem, best.design)

    def _best_linear_descent(self, rng: np.random.Generator) -> Backbone:
        guide = linear_only(self._guide)
        sketches: list[Scored] = []
        for _ in range(tuning.SKETCHES):
            space = Workspace(self.problem, guide, self.construct(rng), None)
            objective, excess = space.settle(layout.MOVE_ALL_HUBS, tuning.SKETCH_PATIENCE)
            sketches.append(Scored(space.design(), objective, excess))
            if self._stop[0]:
                break
        return min(sketches).design.backbone

    def _resize(self, best: Scored, patience: int) -> Scored:
        """Change a count by one while that pays: at once, or once the other hubs have adapted."""
        adapted = True
        while not self._stop[0]:
            design = best.design
            resizer = Resizer(self.problem, self._allowed, self._guide_for(design.backbone), design)
            trials = [
                min(self.allocate(backbone, design) for backbone in backbones)
                for backbones in resizer.proposals()
            ]
            if trials and _clearly_better(min(trials), best):
                best, adapted = min(trials), False
                continue
            if adapted:
                short = patience // tuning.RESIZE_PATIENCE_DIVISOR
                trials = [self._descent_from(trial, short) for trial in trials]
                if not trials or not _clearly_better(min(trials), best):
                    break
                best = min(trials)
            best, adapted = min(best, self._descent_from(best, patience)), True
        return best

    def _descent_from(self, start: Scored, patience: int) -> Scored:
        return self._settle(start.design.backbone, start.design, layout.MOVE_ALL_HUBS, patience)

    def _guide_for(self, backbone: Backbone) -> Guide:
        return (
            self._guide if has_rows(self.problem, self._guide, backbone) else self._untabled_guide
        )

    @functools.cached_property
    def _untabled_guide(self) -> Guide:
        return calibrated_guide(self.problem, self._stop, may_table=False)

    def _break_out(self, stuck: Scored, patience: int) -> Scored:
        best = latest = stuck
        guide = self._guide_for(stuck.design.backbone)
        for _ in range(1 if self.heavy else tuning.BREAKOUTS):
            if best.feasible or self._stop[0]:
                break
            weighted = weighting_broken(guide, evaluate(self.problem, latest.design))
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
        return greatest_objective(self.problem)

    @property
    def _has_prohibitive_prices(self) -> bool:
        scale = self._guide.settings[0]["scale"]
        return bool(self._greatest_objective > tuning.HARD_PENALTY * scale)

    def _descend(self, guide: Guide, start: Design, patience: int) -> Scored:
        """Descend under another guide, and score the outcome under the usual one."""
        _, scored = self._run(guide, start.backbone, start, layout.MOVE_ALL_HUBS, patience)
        return self.score(scored.design)

    def _settle(
        self, backbone: Backbone, like: Design | None, depth: int, patience: int = PATIENCE
    ) -> Scored:
        _, scored = self._run(self._guide_for(backbone), backbone, like, depth, patience)
        return scored if self._books_can_price(backbone) else self._evaluated(scored)

    def _books_can_price(self, backbone: Backbone) -> bool:
        """In a flat network they let demand enter at its own hub, but a user's may have tiers."""
        has_tiers = len(backbone.centrals) < len(backbone.hubs)
        if has_tiers and self._allowed.flat and "demand" in self.problem.features:
            return False
        return self._books_are_exact

    def _run(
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
        faults = self._allowed.faults(backbone.hubs, backbone.centrals, names)
        of_backbone = [kind for kind, _ in faults if kind != "changes"]
        broken = len(priced.violations) - len(of_backbone)
        excess = max(scored.excess, LEAST_EXCESS * broken) if broken else 0.0
        return Scored(scored.design, priced.objective, excess)
