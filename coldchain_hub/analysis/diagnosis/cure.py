"""Loosened levers with a design that works under them, and how they are brought back."""

from __future__ import annotations

import math
from collections.abc import Mapping

import attrs

from coldchain_hub.analysis.diagnosis.hunting import QUICK, Catch, Deadline, Hunter, thorough
from coldchain_hub.analysis.levers import Lever, weight_of
from coldchain_hub.evaluation.evaluation import Evaluation
from coldchain_hub.evaluation.evaluator import evaluate
from coldchain_hub.model.design import Design
from coldchain_hub.model.problem import Problem

Settings = Mapping[Lever, float]

MOST_HALVINGS = 24  # a setting that works however near it is to 0 would be halved for ever
QUICK_SHARE = 1 / 3  # of the time that is left, for a quick hunt
MINIMISING = 0.8  # likewise; the rest is for mending what comes of it
DOMINANCE = 1000  # a dominant weight makes its metric count this many times the whole objective


def loosened(problem: Problem, settings: Settings) -> Problem:
    for lever, setting in settings.items():
        problem = lever.moved(problem, setting)
    return problem


def dominant_weight(priced: Evaluation, metric: str, kind: str) -> Lever:
    """A metric's weight, as a lever at whose loosest the other metrics only break ties."""
    problem = priced.problem
    even = (priced.magnitude or 1.0) / (priced.metrics[metric] or 1.0)
    heaviest = DOMINANCE * max(even, problem.objective.weights[metric])
    lever = weight_of(problem, metric, kind, heaviest)
    return attrs.evolve(lever, loosest=lever.rounded(heaviest))


@attrs.define(eq=False)
class Cure:
    """The `design` is feasible under the `settings` at all times.

    A lever that is back at the problem's own setting leaves `settings`.
    """

    problem: Problem
    hunter: Hunter
    settings: dict[Lever, float]
    design: Design
    cut_short: bool = False  # whether time ran out while a smaller change was being looked for

    def narrow(self, deadline: Deadline) -> None:
        """Bring each lever most of the way back, quickly. None is left at infinity."""
        if len(self.settings) > 1:
            self._restore_the_blameless(deadline.part(QUICK_SHARE))
        for lever, own_deadline in deadline.shared(list(self.settings)):
            self._adopt(lever, self.design, lever.loosest)
            if lever in self.settings and (guide := self._guide(lever)):
                self._minimise(lever, guide, own_deadline)
            elif lever in self.settings:
                self._halve(lever, own_deadline)

    def confirm(self, deadline: Deadline) -> None:
        """Go on until a thorough hunt fails just short of each lever's setting."""
        for lever, own_deadline in deadline.shared(list(self.settings)):
            while lever in self.settings:
                trial = lever.tighter(self.settings[lever])
                catch = self._try(lever, trial, thorough(self.problem), own_deadline)
                if not catch.found:
                    self.cut_short |= catch.cut_short
                    break
                self._gallop(lever, own_deadline)

    def _restore_the_blameless(self, deadline: Deadline) -> None:
        """Or the first lever would be tightened at the cost of limits that could have stayed."""
        for lever, own_deadline in deadline.shared(list(self.settings)):
            restored = self._with(lever, lever.setting)
            catch = self.hunter.hunt(restored, self.design, QUICK, own_deadline)
            if catch.found:
                self.design = catch.design
                del self.settings[lever]

    def _minimise(self, lever: Lever, guide: Problem, deadline: Deadline) -> None:
        lifted = self._with(lever, lever.loosest)
        for design in self.hunter.improve(guide, self.design, deadline.part(MINIMISING)):
            # Under the problem's own weights lanes may take other ways, and break other limits.
            self._consider(lever, self.hunter.hunt(lifted, design, 1, deadline).design)

    def _halve(self, lever: Lever, deadline: Deadline) -> None:
        """Aim at the problem's own setting, and then halfway to it for as long as that works."""
        # The first is likely to miss, but it minimises the excess, which often leaves little to do.
        self._try(lever, lever.setting, QUICK, deadline.part(QUICK_SHARE))
        while lever in self.settings and deadline.left:
            trial = lever.between(lever.setting, self.settings[lever])
            if (
                trial is None
                or not self._try(lever, trial, QUICK, deadline.part(QUICK_SHARE)).found
            ):
                return

    def _gallop(self, lever: Lever, deadline: Deadline) -> None:
        """Take ever longer strides. Unlike bisection it misses only once, and misses are slow."""
        steps = 1
        while lever in self.settings:
            steps *= 2
            trial = lever.tighter(self.settings[lever], steps)
            if not self._try(lever, trial, QUICK, deadline.part(QUICK_SHARE)).found:
                return

    def _try(self, lever: Lever, setting: float, attempts: int, deadline: Deadline) -> Catch:
        """Hunt under a tighter setting. Even a miss may beat the design at hand."""
        problem = self._with(lever, setting)
        catch = self.hunter.hunt(problem, self.design, attempts, deadline, self._guide(lever))
        if catch.found:
            self._adopt(lever, catch.design, setting)
        else:
            self._consider(lever, catch.design)
        return catch

    def _consider(self, lever: Lever, design: Design) -> None:
        """Adopt a design if it lets a lever come back further."""
        if lever in self.settings:
            tighter = lever.tighter(self.settings[lever])
            if self._keeps(design, lever, tighter):
                self._adopt(lever, design, tighter)

    def _guide(self, lever: Lever) -> Problem | None:
        """The problem of minimising the metric that a lever caps, if it caps one."""
        if lever.metric is None:
            return None
        lifted = self._with(lever, lever.loosest)
        weight = dominant_weight(evaluate(lifted, self.design), lever.metric, lever.kind)
        return weight.moved(lifted, weight.loosest)

    def _adopt(self, lever: Lever, design: Design, kept: float) -> None:
        """Take a design, which keeps the setting `kept`, and bring the lever back to meet it."""
        self.design = design
        if self._keeps(design, lever, lever.setting):
            del self.settings[lever]
        else:
            self.settings[lever] = self._needed(design, lever, kept)

    def _needed(self, design: Design, lever: Lever, kept: float) -> float:
        """The tightest rounded setting that a design keeps, given one that it does keep."""
        reading = lever.reading(evaluate(self._with(lever, kept), design))
        if reading is not None and self._keeps(design, lever, lever.rounded(reading)):
            return lever.rounded(reading)
        broken = lever.setting
        if kept == math.inf:
            kept = lever.rounded(2 * broken + 1)
            while not self._keeps(design, lever, kept):
                broken, kept = kept, lever.rounded(4 * kept)
        for _ in range(MOST_HALVINGS):
            if (middle := lever.between(broken, kept)) is None:
                break
            broken, kept = (
                (broken, middle) if self._keeps(design, lever, middle) else (middle, kept)
            )
        return kept

    def _keeps(self, design: Design, lever: Lever, setting: float) -> bool:
        return evaluate(self._with(lever, setting), design).feasible

    def _with(self, lever: Lever, setting: float) -> Problem:
        return loosened(self.problem, {**self.settings, lever: setting})
