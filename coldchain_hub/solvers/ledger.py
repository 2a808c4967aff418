"""A run's incumbent and lower bound. Every claim is checked against the evaluated designs."""

from __future__ import annotations

import contextlib
import math
import numbers
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from coldchain_hub.errors import InputError
from coldchain_hub.evaluation.evaluation import Evaluation
from coldchain_hub.model.design import Design
from coldchain_hub.model.front import Front
from coldchain_hub.model.front_point import FrontPoint
from coldchain_hub.model.objective import OPTIMALITY_GAP, relative_gap
from coldchain_hub.model.plan import Plan
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.result import Status
from coldchain_hub.model.solution import Solution
from coldchain_hub.routing.best_routing import (
    TO_OFFER,
    TO_REPORT,
    Effort,
    cheapest_outside_the_tail,
)
from coldchain_hub.routing.evaluator import routed
from coldchain_hub.routing.highs import Stop, never_stop
from coldchain_hub.search import Scored
from coldchain_hub.solvers.errors import ProtocolError

Offer = Design | Plan | Solution | Scored


MOST_LANES_TO_REROUTE = 10_000  # with more, the few that the LP leaves in doubt hardly matter


def _rank(evaluation: Evaluation) -> tuple[bool, float]:
    return not evaluation.feasible, evaluation.objective


def _beats(new: Evaluation, old: Evaluation) -> bool:
    """Ties go by the design itself, so that the order of offers from threads does not matter."""
    if new.objective != old.objective:
        return new.objective < old.objective
    ours, theirs = ((e.design.backbone.pairs, e.design.hub_of.tolist()) for e in (new, old))
    return ours < theirs


class Ledger:
    """Shared by a solver, its threads and the solvers that it runs."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        # When the clock started, and when it stopped if it has. Other threads read both at once.
        self._clock: tuple[float, float | None] = time.perf_counter(), None
        self.lock = threading.RLock()
        self.incumbent: Evaluation | None = None
        self._offered: Design | Plan | Solution | None = None  # what the incumbent came from
        self.bound: float | None = None
        self.infeasible = self.out_of_time = False
        self.front: Front | None = None
        self.history: list[tuple[float, float]] = []
        self.share: float | None = None
        self.message = ""

    @property
    def seconds(self) -> float:
        started, stopped = self._clock
        return (stopped or time.perf_counter()) - started

    @contextlib.contextmanager
    def off_the_clock(self) -> Iterator[None]:
        """Stop the clock for a block. Only one thread may do so at a time."""
        started, stopped = self._clock[0], time.perf_counter()
        self._clock = started, stopped
        try:
            yield
        finally:
            self._clock = started + time.perf_counter() - stopped, None

    @property
    def status(self) -> Status:
        if self.incumbent is None:
            return "infeasible" if self.infeasible else "unknown"
        gap = math.inf if self.bound is None else relative_gap(self.incumbent.objective, self.bound)
        return "optimal" if gap <= OPTIMALITY_GAP else "feasible"

    def offer(self, offer: Offer, should_stop: Stop = never_stop) -> Evaluation:
        """A design with no routing is given one, with little effort if it cannot be the best."""
        solution = (offer.plan or offer.design) if isinstance(offer, Scored) else offer
        if not isinstance(solution, Design | Plan | Solution):
            raise ProtocolError(
                f"it offered {offer!r:.80}, which is not a Design, Plan, Solution or Scored"
            )
        with self.lock:
            if (
                self.incumbent
                and type(solution) is type(self._offered)
                and solution == self._offered
            ):
                return self.incumbent  # solvers often find their best design again
            cutoff = self.incumbent.objective if self.incumbent else math.inf
        try:
            evaluation, _ = routed(
                self.problem, solution, TO_OFFER, cutoff=cutoff, should_stop=should_stop
            )
        except InputError as error:
            raise ProtocolError(
                f"it offered a design that does not fit the problem: {error}"
            ) from None
        with self.lock:
            is_better = self.incumbent is None or _beats(evaluation, self.incumbent)
            if is_better and evaluation.feasible:
                self.incumbent, self._offered = evaluation, solution
                self.history.append((self.seconds, evaluation.objective))
                self._refute()
        # A search routes the designs that it compares only roughly.
        is_rough = (
            isinstance(offer, Scored)
            and offer.plan
            and len(self.problem.lanes) <= MOST_LANES_TO_REROUTE
        )
        if is_rough and evaluation is self.incumbent and not should_stop():
            evaluation = min(evaluation, self.offer(evaluation.design, should_stop), key=_rank)
        if evaluation is self.incumbent and not isinstance(solution, Design):
            self._route_outside_the_tail(evaluation, TO_OFFER, should_stop)
        return evaluation

    def _route_outside_the_tail(self, given: Evaluation, effort: Effort, should_stop: Stop) -> None:
        """A solver's own routing may be wasteful in scenarios that the objective does not see.

        Each new incumbent is mended at once, since a run that is stopped has no time for it.
        """
        best = cheapest_outside_the_tail(given, effort, should_stop=should_stop)
        with self.lock:
            if best is not given and self.incumbent is given:
                self.incumbent, self._offered = best, None

    def finish_routing(self, should_stop: Stop) -> None:
        """Route the incumbent with the effort that `evaluate` spends, unless it is proven."""
        if (
            self.problem.coupling
            and self.incumbent
            and self.status != "optimal"
            and not should_stop()
        ):
            best, _ = routed(
                self.problem, self.incumbent.design, TO_REPORT, should_stop=should_stop
            )
            self.offer(best.plan)
        if self.incumbent and not should_stop():
            self._route_outside_the_tail(self.incumbent, TO_REPORT, should_stop)

    def offer_front(self, offers: Iterable[Offer], objectives: Sequence[str]) -> None:
        points = []
        for offer in offers:
            if (evaluation := self.offer(offer)).feasible:
                named = evaluation.solution
                points.append(FrontPoint(evaluation.metrics, named, objective=evaluation.objective))
        try:
            self.front = Front(objectives, points, self.problem) if points else None
        except InputError as error:
            raise ProtocolError(f"it offered a front with wrong objectives: {error}") from None

    def claim_bound(self, bound: Any) -> None:
        if not isinstance(bound, numbers.Real) or math.isnan(bound) or bound == math.inf:
            raise ProtocolError(f"it claimed the bound {bound!r}; a bound is a finite number")
        with self.lock:
            if float(bound) > (-math.inf if self.bound is None else self.bound):
                self.bound = float(bound)
                self._refute()

    def claim_infeasible(self) -> None:
        with self.lock:
            self.infeasible = True
            self._refute()

    def withdraw_claims(self) -> None:
        self.bound, self.infeasible = None, False

    def _refute(self) -> None:
        """Fail the run if the incumbent contradicts the claimed bound or infeasibility."""
        if self.incumbent is None:
            return
        objective, bound, infeasible = self.incumbent.objective, self.bound, self.infeasible
        tolerance = OPTIMALITY_GAP * max(self.incumbent.magnitude, 1e-9)
        if infeasible or (bound is not None and bound > objective + tolerance):
            self.withdraw_claims()
            claim = "that the problem is infeasible" if infeasible else f"the bound {bound:.10g}"
            raise ProtocolError(
                f"it claimed {claim}, but a feasible design has the objective {objective:.10g}"
            )
