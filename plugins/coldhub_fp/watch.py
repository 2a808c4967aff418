"""What all the steps of one run of the pump share."""

from __future__ import annotations

import contextlib
import functools
import math
import threading
from collections.abc import Iterator

import numpy as np

from coldchain_hub import Backbone, Design, Evaluation, Problem, evaluate
from coldchain_hub.formulation import Bounds
from coldchain_hub.solvers import Context
from coldhub_fp import tuning
from coldhub_scip.relaxed import Choices, Floats, Rounder, Spread


class Watch:
    """The `Watcher` of every bounder. It uses no local search.

    Attributes:
        best: The design to beat. What is offered to the context directly does not count, so the
            pump must reach its own.
        stand_in: Sets the scale until there is a `best`. It may be infeasible.
        bound: The best that has been claimed.
    """

    def __init__(self, problem: Problem, context: Context) -> None:
        self.problem, self.context = problem, context
        self.stop_flag = np.zeros(1, dtype=bool)
        self.spread = Spread(context.threads, context.map)
        self.rounder = Rounder(problem, context.rng)
        self.best: Evaluation | None = None
        self.stand_in = evaluate(problem, self.rounder.random_design())
        self.bound = -math.inf
        self._ceiling = self.stand_in.objective + tuning.HEADROOM * (self.stand_in.magnitude or 1)
        self._reserved_seconds = 0.0
        self._suggested: set[int] = set()  # hashes of designs

    @property
    def leader(self) -> Evaluation:
        return self.best or self.stand_in

    @property
    def cutoff(self) -> float:
        """Until there is a design to beat, any is sought that is not far above the stand-in."""
        return _worth_beating(self.best) if self.best else self._ceiling

    @property
    def is_proven(self) -> bool:
        return self.context.best is not None and self.bound >= _worth_beating(self.context.best)

    @property
    def usual_hubs(self) -> int:
        return len(self.leader.design.backbone.pairs)

    @functools.cached_property
    def cheap_bounds(self) -> Bounds:
        return Bounds(self.problem, self.leader.scenario_weights, self.stop_flag)

    @property
    def time_left(self) -> float:
        return self.context.time_left - self._reserved_seconds

    def should_stop(self) -> bool:
        return self.context.should_stop() or bool(self.stop_flag[0])

    @contextlib.contextmanager
    def keeping_to(self, share: float) -> Iterator[None]:
        """Within this block, stop once this share of the time that is left has passed."""
        if not 0 < self.time_left < math.inf:
            yield
            return
        before = self._reserved_seconds
        self._reserved_seconds += (1 - share) * self.time_left
        timer = threading.Timer(min(self.time_left, threading.TIMEOUT_MAX), self.halt)
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
            timer.join()
            if self.stop_flag[0] and not self.context.should_stop():
                self.context.ran_out_of_time()
            self._reserved_seconds = before
            self.stop_flag[0] = self.context.should_stop() or self.time_left <= 0

    def halt(self) -> None:
        self.stop_flag[0] = True

    def claim(self, bound: float) -> None:
        """No design costs less than this, unless it reaches a cutoff that there has been."""
        self.bound = max(self.bound, min(bound, self.cutoff, self._ceiling))
        self.context.bound(self.bound)

    def suggest(self, choices: Choices, point: Floats) -> None:
        backbone = self.rounder.backbone_near(choices.links, point[choices.links.own])
        design = self.rounder.design_near(backbone, choices.links, point)
        if hash(design) not in self._suggested:
            self._suggested.add(hash(design))
            self.offer(design)

    def offer(self, design: Design) -> Evaluation:
        priced = self.context.offer(design)
        if (self.best is None or priced.objective < self.best.objective) and priced.feasible:
            self.best = priced
        return priced

    def catch_up(self) -> None:
        """From now on, the design to beat is the best that anything has found."""
        self.best = self.context.best

    def allowed_like(self, backbone: Backbone) -> Backbone:
        """A user's backbone, or one near it that keeps the rules on hubs."""
        links = Choices.of_links(self.problem, backbone.pairs).links
        return self.rounder.backbone_near(links, np.ones(len(links)))


def _worth_beating(design: Evaluation) -> float:
    return design.objective - tuning.LEAST_GAP * abs(design.objective)
