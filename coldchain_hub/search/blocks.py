"""The search blocks, as one object for each problem."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from coldchain_hub.evaluation.evaluation import Evaluation
from coldchain_hub.evaluation.evaluator import evaluate
from coldchain_hub.evaluation.linear import LINEAR_PRICES
from coldchain_hub.evaluation.packing import pack
from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.criteria import reweighted
from coldchain_hub.model.design import Backbone, Design
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Flags, Floats
from coldchain_hub.search import layout, tuning
from coldchain_hub.search.access import has_rows
from coldchain_hub.search.calibration import (
    calibrated_guide,
    constructor_for,
    urgency_of_lanes,
    with_urgency,
)
from coldchain_hub.search.guide import linear_only
from coldchain_hub.search.improving import Improver
from coldchain_hub.search.interchange.swapper import Swapper, suits_interchange
from coldchain_hub.search.layout import Guide
from coldchain_hub.search.limit_prices import with_limit_prices
from coldchain_hub.search.linking import link_to_nearest
from coldchain_hub.search.moves import CompiledMove, Move
from coldchain_hub.search.moves.drawing import random_move
from coldchain_hub.search.moves.listing import legal_moves
from coldchain_hub.search.scored import Scored
from coldchain_hub.search.settling import Settler
from coldchain_hub.search.tuning import PATIENCE
from coldchain_hub.search.workspace import Workspace

_BEYOND_LANES = {
    "assignment_limits",
    "capacity",
    "consolidation_deadline",
    "limits",
    "max_changes",
    "service",
    "tail",
    "trucks",
}


class Search:
    """Construction, moves, local search and screening for one problem.

    Its methods release the GIL and may be called from several threads. In a solver, use
    `context.search`, whose methods also return early when the run is to stop.
    """

    def __init__(self, problem: Problem, *, _stop: Flags | None = None) -> None:
        self.problem = problem
        self._stop = np.zeros(1, dtype=bool) if _stop is None else _stop
        self._allowed = Backbones(problem.network)
        self._go_by(calibrated_guide(problem, self._stop))
        if self._guide.settings[0]["tabled"] and len(self._guide.limit_prices):
            self._go_by(with_limit_prices(problem, self._guide, self._ignoring_limits))
        if self._is_coarse:
            sample = self._linear_descent(self.construct(np.random.default_rng(0)))
            urgency = urgency_of_lanes(evaluate(problem, sample.design))
            self._go_by(with_urgency(problem, self._guide, urgency))
        self._improver = Improver(self._settler, heavy=self.heavy, coarse=self._is_coarse)

    def _go_by(self, guide: Guide) -> None:
        self._guide, self._settler = guide, Settler(self.problem, guide)
        self._constructor = constructor_for(self.problem, guide)

    def with_weights(self, weights: dict[str, float]) -> Search:
        """A search of the same problem under other weights, which stops when this one does.

        Beside metrics, they may name "objective" for the problem's own total, and "hub_count".
        """
        return Search(reweighted(self.problem, weights), _stop=self._stop)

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
    def is_stopped(self) -> bool:
        """Whether the run is to stop, so that every method returns early."""
        return bool(self._stop[0])

    @property
    def heavy(self) -> bool:
        """Whether a descent takes seconds, because many lanes must be priced one by one."""
        lanes = len(self.problem.lanes)
        if self._guide.settings[0]["tabled"]:
            lanes = len(self._guide.partners) // 2  # each paired lane is listed at both ends
        work = lanes * self._constructor.typical_hubs
        return bool(self._guide.settings[0]["lane_by_lane"]) and work > tuning.HEAVY_WORK

    @property
    def small(self) -> bool:
        """Whether there are so few lanes that every move is priced in full."""
        return bool(self._guide.settings[0]["small"])

    @property
    def swaps_quickly(self) -> bool:
        """Whether each site simply takes its cheapest hub, in a large problem.

        A swap of hubs then takes the same time however many there are, and `graft` is at its best.
        """
        return self._swapper is not None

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
        settled = self._settler.settle(
            backbone, None, layout.MOVE_LOWER_HUBS, tuning.SETTLING_PATIENCE
        )
        return settled.design.backbone

    def link(self, hubs: Iterable[int], centrals: Sequence[int]) -> Backbone:
        """The backbone of exactly these hubs, each on its nearest central."""
        return link_to_nearest(self.problem, hubs, centrals)

    def score(self, design: Design) -> Scored:
        """Price a design as it is."""
        return self._settler.score(design)

    def nearest(self, backbone: Backbone) -> Scored:
        """Put every site on the nearest hub that it may use."""
        return self._settler.settle(backbone, None, layout.PRICE)

    def allocate(self, backbone: Backbone, like: Design | None = None) -> Scored:
        """Allocate the sites to a backbone by local search, mending broken constraints first.

        Sites start on the hub that they have in `like`, if that is open.
        """
        return self._settler.allocate(backbone, like)

    def relink(self, backbone: Backbone, like: Design | None = None) -> Scored:
        """As `allocate`, and also choose each hub's central. Hubs and centrals stay."""
        return self._settler.settle(backbone, like, layout.MOVE_LINKS, careful=True)

    def improve(self, start: Design | Backbone, patience: int = PATIENCE) -> Scored:
        """Local search over all moves, until `patience` backbone moves in a row have failed.

        Moves are tried in the order of a cheap estimate. If it ends with constraints broken, it
        gives those more weight and goes on, a few times (the breakout method of Morris, 1993).
        Where the number of hubs or centrals is free, it opens and closes some too.
        """
        backbone, like = (start.backbone, start) if isinstance(start, Design) else (start, None)
        if self._swapper and self._swapper.takes(backbone):
            like, objective = self._swapper.descend(backbone)
            backbone = like.backbone
            if objective is not None:
                return Scored(like, objective, 0.0)
        return self._improver.improve(backbone, like, patience)

    def graft(self, design: Design, donor: Design, rng: np.random.Generator) -> Backbone:
        """Path relinking: a backbone on the way from a design's hubs to a donor's.

        Where it `swaps_quickly`, many short walks are tried, and each is kept only if it pays.
        Otherwise there is one, of random length, outwards from a random hub.
        """
        own, other = design.backbone, donor.backbone
        if self._swapper and self._swapper.takes(own) and self._swapper.takes(other):
            return self._swapper.graft(own, other, rng)
        return self._constructor.on_the_way(own, other, rng)

    def anneal(self, design: Design, rng: np.random.Generator) -> Scored:
        """Simulated annealing, for tight constraints or for trucks. It may end worse.

        On a problem that is not `small` and has no trucks, it only allocates.
        """
        guide = self._settler.guide_for(design.backbone)
        if not (self.small or self.problem.trucks):
            return self.allocate(design.backbone, design)
        space = Workspace(self.problem, guide, design.backbone, design)
        space.anneal(rng)
        return self.score(space.design())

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

    def perturb(self, design: Design, rng: np.random.Generator, moves: int = 1) -> Design:
        """The design after so many random moves, each drawn by `random_move`."""
        for _ in range(moves):
            if move := self.random_move(design, rng):
                design = move.apply(design)
        return design

    def legal_moves(self, design: Design, *kinds: type[Move]) -> Iterator[Move]:
        """Every move of these kinds, or of all kinds, that changes the design and keeps it legal.

        Legal means the counts, candidates, required sites, `max_changes`, and the hubs that a
        moved site may use. Other constraints show in the excess of `price_moves`. Idle sites are
        not reassigned. `Exchange` grows with the square of the sites, so the moves come lazily.
        """
        return legal_moves(self.problem, design, kinds)

    def price_moves(self, design: Design, moves: Iterable[Move]) -> tuple[Floats, Floats]:
        """What each move would add to the objective, and to the excess."""
        moves = list(moves)
        before, guide = self.score(design), self._settler.guide_for(design.backbone)
        swamped = abs(before.objective) > tuning.CANCELLATION * guide.settings[0]["scale"]
        compiled = [move for move in moves if isinstance(move, CompiledMove)]
        if (
            self._settler.books_can_price(design.backbone)
            and not swamped
            and len(compiled) == len(moves)
        ):
            if (guide.first_row == layout.NO_ROW).any() or guide.settings[0]["tabled"]:
                backbones = [design.backbone, *(move.apply(design).backbone for move in moves)]
                if not all(has_rows(self.problem, guide, each) for each in backbones):
                    guide = self._settler.untabled_guide(
                        [hub for each in backbones for hub in each.hubs]
                    )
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
            space, _ = self._settler.run(
                self._guide, start, like, layout.MOVE_ALL_HUBS, patience, keep
            )
            return space.shortlisted()

        found = [entry for entries in map(descend, rng.spawn(starts)) for entry in entries]
        found.sort(key=lambda entry: entry[0])
        backbones = list(dict.fromkeys(backbone for _, backbone in found))
        return backbones[:keep] or [self.construct(rng)]

    def _ignoring_limits(self, guide: Guide, like: Design | None) -> Evaluation:
        """A good design by a guide's linear prices alone."""
        linear = Settler(self.problem, linear_only(guide))
        start = like.backbone if like else self.construct(np.random.default_rng(0))
        patience = tuning.LIMIT_PRICE_PATIENCE
        is_huge = guide.access.size > tuning.MOST_PRICES_FOR_LIMIT_DESCENTS
        best = linear.settle(start, None, layout.MOVE_ALL_HUBS, 1 if is_huge else patience)
        if self._allowed.has_free_counts and not is_huge:
            best = Improver(linear, heavy=True).resize(best, patience)
        return evaluate(self.problem, best.design)

    @functools.cached_property
    def _is_coarse(self) -> bool:
        """Whether it is heavy only because of freshness, and only lanes have constraints."""
        problem, tabled = self.problem, self._guide.settings[0]["tabled"]
        is_timed = pack(problem).rules[0]["timed"] and LINEAR_PRICES.covers(problem)
        return bool(self.heavy and is_timed and not (tabled or problem.features & _BEYOND_LANES))

    def _linear_descent(self, start: Backbone) -> Scored:
        space = Workspace(self.problem, linear_only(self._guide), start, None)
        objective, excess = space.settle(layout.MOVE_ALL_HUBS, tuning.SKETCH_PATIENCE)
        return Scored(space.design(), objective, excess)

    def _best_linear_descent(self, rng: np.random.Generator) -> Backbone:
        sketches: list[Scored] = []
        for _ in range(tuning.SKETCHES):
            sketches.append(self._linear_descent(self.construct(rng)))
            if self._stop[0]:
                break
        return min(sketches).design.backbone

    @functools.cached_property
    def _swapper(self) -> Swapper | None:
        if not suits_interchange(self.problem, self._guide):
            return None
        return Swapper(self.problem, self._guide, self._constructor.typical_hubs)
