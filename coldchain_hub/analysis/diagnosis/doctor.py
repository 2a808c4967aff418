"""The order in which cures are looked for, and how the time is shared among them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from coldchain_hub.analysis.diagnosis import counts, wording
from coldchain_hub.analysis.diagnosis.cure import Cure, loosened
from coldchain_hub.analysis.diagnosis.hunting import Deadline, Hunter, thorough
from coldchain_hub.analysis.diagnosis.weights import weights_bear_on, weights_for
from coldchain_hub.analysis.levers import Lever, Weight, levers_of, range_ends
from coldchain_hub.evaluation.evaluator import evaluate
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.result import Diagnosis
from coldchain_hub.search.construction import rough_design

# The most that each stage may take of the time that is left. Confirming gets the rest.
AS_GIVEN = 0.1
LIFTING = 0.25
NARROWING = 0.5
OTHER_CURES = 0.4


class Doctor:
    def __init__(self, problem: Problem, hunter: Hunter, deadline: Deadline) -> None:
        self.problem, self.hunter, self.deadline = problem, hunter, deadline
        self.closest = rough_design(problem)
        self.unfinished: set[Lever] = set()  # lifted in vain, but not for long enough to tell

    def diagnose(self) -> list[Diagnosis]:
        problem, deadline = self.problem, self.deadline
        catch = self.hunter.hunt(problem, self.closest, thorough(problem), deadline.part(AS_GIVEN))
        if catch.found:
            return [wording.feasible_after_all(problem, catch.design)]
        self.closest = catch.design

        by_limits = self._cures_by_limits()
        for cure, own_deadline in deadline.part(NARROWING).shared(by_limits):
            cure.narrow(own_deadline)
        weights = self._weights_in_place_of(by_limits)
        by_raising, by_counts = self._other_cures(by_limits, weights)
        for cure, own_deadline in deadline.shared([*by_raising, *by_limits]):
            cure.confirm(own_deadline)

        for cure in (*by_limits, *by_raising):
            if not cure.settings:
                return [wording.feasible_after_all(problem, cure.design)]
        entries = [
            *(wording.loosening(cure, self._note(cure, weights, by_raising)) for cure in by_limits),
            *map(_raising, by_raising),
            *by_counts,
        ]
        return entries or [wording.no_cure(problem, self.closest)]

    def _cures_by_limits(self) -> list[Cure]:
        """A cure for each limit that is enough to lift, or else one that lifts them all."""
        levers = levers_of(self.problem)
        if cures := self._lift_each(levers, self.deadline.part(LIFTING)):
            return cures
        joint = self._lift(levers, self.deadline.part(LIFTING))
        return [joint] if joint else []

    def _other_cures(
        self, by_limits: Sequence[Cure], weights: dict[Lever, list[Lever]]
    ) -> tuple[list[Cure], list[Diagnosis]]:
        """Those that keep every limit: by a weight or the end of a range, and by a fixed count."""
        problem, deadline = self.problem, self.deadline.part(OTHER_CURES)
        blamed = [lever.kind for cure in by_limits for lever in cure.settings]
        broken = [violation.kind for violation in evaluate(problem, self.closest).violations]
        kind = next((kind for kind in broken if kind in blamed), broken[0])
        by_key = {weight.key: weight for tried in weights.values() for weight in tried}
        levers = [*by_key.values(), *range_ends(problem, kind)]
        tasks: list[Lever | list[counts.Counts]] = [*levers, *counts.ladders(problem)]

        cures, enlargements = [], []
        for task, own_deadline in deadline.shared(tasks):
            if not isinstance(task, Lever):
                enlargements.append(
                    counts.climb(problem, task, self.hunter, self.closest, own_deadline)
                )
            elif cure := self._lift([task], own_deadline):
                cure.narrow(own_deadline)
                cures.append(cure)
        return cures, [
            wording.raising(kind, found.overrides, cut_short=found.cut_short)
            for found in enlargements
            if found
        ]

    def _weights_in_place_of(self, cures: Sequence[Cure]) -> dict[Lever, list[Lever]]:
        """For each limit that is to blame, and that weights bear on, the weights to try."""
        priced = evaluate(self.problem, self.closest)
        return {
            limit: weights_for(limit, priced)
            for cure in cures
            for limit in cure.settings
            if weights_bear_on(self.problem, limit)
        }

    def _note(self, cure: Cure, weights: dict[Lever, list[Lever]], others: Sequence[Cure]) -> str:
        tried = {weight.key for limit in cure.settings for weight in weights.get(limit, ())}
        if not tried:
            return ""
        working = {lever.key for other in others for lever in other.settings}
        return wording.weight_note(
            working=sorted(tried & working),
            failed=sorted(tried - working),
            cut_short=any(lever.key in tried for lever in self.unfinished),
        )

    def _lift_each(self, levers: Sequence[Lever], deadline: Deadline) -> list[Cure]:
        lifted = (self._lift([lever], own) for lever, own in deadline.shared(levers))
        return [cure for cure in lifted if cure]

    def _lift(self, levers: Iterable[Lever], deadline: Deadline) -> Cure | None:
        """A cure with these levers at their loosest, if a design is found there."""
        settings = {lever: lever.loosest for lever in levers}
        lifted = loosened(self.problem, settings)
        catch = self.hunter.hunt(lifted, self.closest, thorough(lifted), deadline)
        if catch.cut_short:
            self.unfinished.update(settings)
        return Cure(self.problem, self.hunter, settings, catch.design) if catch.found else None


def _raising(cure: Cure) -> Diagnosis:
    [lever] = cure.settings
    note = wording.LIMITS_AND_WEIGHTS if isinstance(lever, Weight) else ""
    overrides = wording.overrides_of(cure)
    return wording.raising(lever.kind, overrides, cut_short=cure.cut_short, note=note)
