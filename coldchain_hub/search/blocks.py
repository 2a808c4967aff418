"""The search blocks, as one object for each problem."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import attrs
import numpy as np

from coldchain_hub.model.design import Backbone, Design
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Flags, Floats
from coldchain_hub.pricing.evaluator import evaluate
from coldchain_hub.pricing.packing import pack
from coldchain_hub.search.construction import complete_backbone, link_to_nearest, random_move
from coldchain_hub.search.guide import linear_only, make_guide, stressed
from coldchain_hub.search.kernels import layout
from coldchain_hub.search.moves import Move
from coldchain_hub.search.workspace import Workspace

PATIENCE = 120
HEAVY = 150_000  # lanes × hubs past which pricing lane by lane makes a descent slow
SKETCHES = 6
BREAKOUTS = 8


@functools.total_ordering
@attrs.frozen
class Scored:
    """A design with its objective. The better of two is the lesser: least excess, then objective.

    `excess` measures how badly the design breaks the assignment rules, deadlines, freshness and
    capacities, and is 0 if it keeps them. Counts, candidates and required sites are not in it:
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


class Search:
    """Construction, moves, local search and screening for one problem.

    Its methods release the GIL and may be called from several threads. In a solver, use
    `context.search`, whose methods also return early when the run is to stop.
    """

    def __init__(self, problem: Problem, *, _stop: Flags | None = None) -> None:
        self.problem = problem
        self._stop = np.zeros(1, dtype=bool) if _stop is None else _stop
        self._guide = make_guide(problem, self._stop)
        self._calibrate()

    def _calibrate(self) -> None:
        """Learn the size of the objective from one design, and what lateness costs."""
        problem, weights = self.problem, self.problem.objective.weights
        priced = evaluate(problem, self.nearest(self.construct(np.random.default_rng(0))).design)
        if pack(problem).rules[0]["timed"] and (slope := priced._time_slope()) > 0:
            del self._guide  # frees a matrix before the next is made
            self._guide = make_guide(problem, self._stop, slope)
        size = sum(weights[metric] * value for metric, value in priced.metrics.items())
        tuning = self._guide.tuning
        tuning["scale"] = size or tuning["scale"]
        if tuning["small"] and not problem.features & {"tail", "capacity"}:
            # Where freshness is a small part of the price, few moves need pricing lane by lane.
            jumps = sum(
                weights[m] * priced.metrics[m] for m in ("satisfaction", "operations", "spoilage")
            )
            share = jumps / tuning["scale"][0]
            tuning["margin"] = np.minimum(tuning["margin"], max(0.05, 10 * share))
            tuning["hope"] = np.clip(share, 0.02, tuning["hope"])

    def with_weights(self, weights: dict[str, float]) -> Search:
        """A search of the same problem under other weights, which stops when this one does."""
        return Search(self.problem.with_weights(weights), _stop=self._stop)

    def construct(
        self, rng: np.random.Generator, hubs: Iterable[int] = (), centrals: Iterable[int] = ()
    ) -> Backbone:
        """A backbone with the right counts, candidates and required sites.

        It takes as many of the given `hubs` and `centrals` as it may, in order. The rest are
        drawn at random, most likely where sites are still far from a hub.
        """
        return complete_backbone(self.problem, self._guide.access, rng, hubs, centrals)

    @property
    def heavy(self) -> bool:
        """Whether a descent takes seconds, because many lanes must be priced one by one."""
        work = len(self.problem.lanes) * self.problem.network.hubs
        return bool(self._guide.tuning[0]["lanewise"]) and work > HEAVY

    def sketch(self, rng: np.random.Generator) -> Backbone:
        """A random backbone to start a descent from.

        On a `heavy` problem it is the best of a few quick descents by linear prices alone. On
        others, half the time its hubs have first settled around its centrals: a plain descent
        moves the centrals at once, and so keeps ending at the same ones.
        """
        if not self.heavy:
            backbone, network = self.construct(rng), self.problem.network
            if network.centrals == network.hubs or rng.random() < 0.5:
                return backbone
            return self._settle(backbone, None, layout.AROUND, PATIENCE // 4).design.backbone
        guide = linear_only(self._guide)
        sketches: list[Scored] = []
        while not sketches or (len(sketches) < SKETCHES and not self._stop[0]):
            space = Workspace(self.problem, guide, self.construct(rng), None)
            objective, excess = space.settle(layout.LOCATE, PATIENCE // 2)
            sketches.append(Scored(space.design(), objective, excess))
        return min(sketches).design.backbone

    def link(self, hubs: Iterable[int], centrals: Sequence[int]) -> Backbone:
        """The backbone of exactly these hubs, each on its nearest central."""
        return link_to_nearest(self.problem, hubs, centrals)

    def access_prices(self, hubs: Sequence[int]) -> Floats:
        """Roughly what each site (column) costs to connect to each of these hubs (row)."""
        prices: Floats = self._guide.access[list(hubs)]
        return prices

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
        return self._settle(backbone, like, layout.ALLOCATE)

    def relink(self, backbone: Backbone, like: Design | None = None) -> Scored:
        """As `allocate`, and also choose each hub's central. Hubs and centrals stay."""
        return self._settle(backbone, like, layout.LINK)

    def improve(self, start: Design | Backbone, patience: int = PATIENCE) -> Scored:
        """Local search over all moves, until `patience` backbone moves in a row have failed.

        Moves are tried in the order of a cheap estimate. If it ends with constraints broken, it
        gives those more weight and goes on, a few times (the breakout method of Morris, 1993).
        """
        backbone, like = (start.backbone, start) if isinstance(start, Design) else (start, None)
        latest = best = self._settle(backbone, like, layout.LOCATE, patience)
        guide = self._guide
        for _ in range(1 if self.heavy else BREAKOUTS):
            if best.feasible or self._stop[0]:
                break
            guide = stressed(guide, evaluate(self.problem, latest.design))
            if guide is self._guide:
                break
            space = Workspace(self.problem, guide, latest.design.backbone, latest.design)
            space.settle(layout.LOCATE, patience)
            best = min(best, latest := self.score(space.design()))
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
        return random_move(self.problem, design, rng)

    def price_moves(self, design: Design, moves: Sequence[Move]) -> tuple[Floats, Floats]:
        """What each move would add to the objective, and to the excess."""
        rows = [move._row(design) for move in moves]
        space = Workspace(self.problem, self._guide, design.backbone, design, kept=len(rows))
        return space.price(rows)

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
            space = Workspace(self.problem, self._guide, self.sketch(generator), None, keep)
            space.settle(layout.LOCATE, patience)
            return space.kept()

        found = [entry for entries in map(descend, rng.spawn(starts)) for entry in entries]
        found.sort(key=lambda entry: entry[0])
        return list(dict.fromkeys(backbone for _, backbone in found))[:keep] or [
            self.construct(rng)
        ]

    def _settle(
        self, backbone: Backbone, like: Design | None, depth: int, patience: int = PATIENCE
    ) -> Scored:
        space = Workspace(self.problem, self._guide, backbone, like)
        objective, excess = space.settle(depth, patience)
        return Scored(space.design(), objective, excess)
