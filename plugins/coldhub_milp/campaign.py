"""What all the tasks of a proof by the relaxation share."""

from __future__ import annotations

import math
from functools import cached_property

from coldchain_hub import Evaluation, evaluate
from coldhub_milp.agenda import Agenda
from coldhub_milp.proof import Proof
from coldhub_milp.rounding import Rounding
from coldhub_scip.relaxed import (
    BackboneSieve,
    Choices,
    Floats,
    Rounder,
    Spread,
    could_be_exact,
    sieve_for,
)


class Campaign:
    """The `Watcher` of every bounder. With no design to beat, it ends after the root."""

    def __init__(self, proof: Proof) -> None:
        self.proof, self.problem, self.context = proof, proof.problem, proof.context
        self.stop_flag = self.context.stop_flag
        self.spread = Spread(self.context.threads, self.context.map)
        self.agenda = Agenda(self.context, lambda: proof.cutoff, proof.claim)
        self.could_be_exact = could_be_exact(self.problem)
        self._rounding = Rounding(self.context)
        self.context.details.update(relaxations=0, nodes=0)

    @property
    def best(self) -> Evaluation:
        return self.context.best or self._stand_in

    @cached_property
    def _stand_in(self) -> Evaluation:
        """Only for its scale: it may be infeasible."""
        return evaluate(self.problem, Rounder(self.problem, self.context.rng).random_design())

    @property
    def cutoff(self) -> float:
        return self.proof.cutoff

    @property
    def usual_hubs(self) -> int:
        return len(self.best.design.backbone.pairs)

    @property
    def time_left(self) -> float:
        return self.context.time_left

    @cached_property
    def sieve(self) -> BackboneSieve:
        return sieve_for(self.problem, self.best.scenario_weights, self.stop_flag)

    def should_stop(self) -> bool:
        return self.context.should_stop()

    def suggest(self, choices: Choices, point: Floats) -> None:
        self._rounding.offer_near(choices, point, self.cutoff)

    def count(self, figure: str) -> None:
        """Add one to a figure in the run's details."""
        self.context.details[figure] += 1

    def leave_open(self, bound: float, why: str | None = None) -> None:
        """Some designs stay unsettled. None of them costs less than the bound."""
        self.agenda.give_up(bound)
        if why and bound < math.inf:
            self.context.details["note"] = why
