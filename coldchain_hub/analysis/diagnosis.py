"""Why a problem has no feasible design, and the smallest changes that were found to cure it."""

from __future__ import annotations

import decimal
import math
import threading
import time
from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from coldchain_hub.analysis.levers import Lever, levers_of
from coldchain_hub.errors import InputError, listing
from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.design import Design
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.result import Diagnosis
from coldchain_hub.pricing.evaluator import evaluate
from coldchain_hub.search import Search

Settings = Mapping[int, float]  # by position among the levers
PRECISION = 0.004
ATTEMPTS = 60


def diagnose(problem: Problem, *, time_limit: float = 15, seed: int = 0) -> list[Diagnosis]:
    """Say which constraints stand in the way of a feasible design, and how to loosen them.

    Each entry is a cure on its own, and a feasible design was really found under it. The
    search is heuristic, so a still smaller change may exist.
    """
    doctor = _Doctor(problem, time_limit, np.random.default_rng(seed))
    if design := doctor.feasible_design(problem, time_limit / 6):
        hubs = listing(problem.sites.names[hub] for hub in design.backbone.hubs)
        message = (
            f"A feasible design exists, with the hubs {hubs}. Allow more time, or try --solver ga."
        )
        return [Diagnosis("search", message, {})]
    limits = list(doctor.single_cures()) or list(doctor.joint_cure())
    cures = [*limits, *doctor.more_hubs()]
    if cures:
        return cures
    nearest = evaluate(problem, doctor.nearest).violations[0]
    return [
        Diagnosis(
            nearest.kind, f"No cure was found in time. In the best attempt: {nearest.message}"
        )
    ]


class _Doctor:
    def __init__(self, problem: Problem, seconds: float, rng: np.random.Generator) -> None:
        self.problem, self.rng, self.levers = problem, rng, levers_of(problem)
        self.deadline = time.monotonic() + seconds
        self.step = seconds / (5 * len(self.levers) + 8)
        self.nearest: Design

    def feasible_design(
        self, problem: Problem, seconds: float, like: Design | None = None
    ) -> Design | None:
        stop = np.zeros(1, dtype=bool)
        search, timer = Search(problem, _stop=stop), threading.Timer(seconds, stop.fill, [True])
        timer.start()
        try:
            for attempt in range(ATTEMPTS):
                start = (
                    like
                    if like and attempt == 0
                    else search.nearest(search.sketch(self.rng)).design
                )
                scored = search.repair(start, self.rng)
                if problem is self.problem:
                    self.nearest = scored.design
                if scored.feasible and evaluate(problem, scored.design).feasible:
                    return scored.design
                if stop[0]:
                    break
        finally:
            timer.cancel()
        return None

    def _loosened(self, settings: Settings) -> Problem:
        problem = self.problem
        for position, setting in settings.items():
            problem = self.levers[position].moved(problem, setting)
        return problem

    def _design_under(self, settings: Settings, like: Design | None) -> Design | None:
        late = time.monotonic() > self.deadline
        return None if late else self.feasible_design(self._loosened(settings), self.step, like)

    def _needed(self, settings: Settings, position: int, design: Design) -> float:
        """The least setting of one lever, rounded up to five digits, that this design keeps to."""

        def keeps(setting: float) -> bool:
            return evaluate(self._loosened({**settings, position: setting}), design).feasible

        low = self.levers[position].setting
        if keeps(low):
            return low
        high = settings[position] if settings[position] < math.inf else 2 * low + 1
        while not keeps(high):
            low, high = high, 4 * high
        for _ in range(18):
            middle = (low + high) / 2
            low, high = (low, middle) if keeps(middle) else (middle, high)
        return float(
            decimal.Context(prec=5, rounding=decimal.ROUND_CEILING).create_decimal(repr(high))
        )

    def _tightened(self, settings: Settings, design: Design) -> tuple[dict[int, float], Design]:
        """Bring each lever back as far as a feasible design can still be found."""
        settings = dict(settings)
        for position in list(settings):
            low = self.levers[position].setting
            trial = low if len(settings) > 1 else None
            settings[position] = self._needed(settings, position, design)
            for _ in range(10):
                if settings[position] - low <= PRECISION * settings[position]:
                    break
                trial = (low + settings[position]) / 2 if trial is None else trial
                if found := self._design_under({**settings, position: trial}, design):
                    design, settings[position] = (
                        found,
                        self._needed({**settings, position: trial}, position, found),
                    )
                else:
                    low = trial
                trial = None
        return {
            p: setting for p, setting in settings.items() if setting > self.levers[p].setting
        }, design

    def single_cures(self) -> Iterator[Diagnosis]:
        for position in range(len(self.levers)):
            if design := self._design_under({position: math.inf}, self.nearest):
                yield self._cure(*self._tightened({position: math.inf}, design))

    def joint_cure(self) -> Iterator[Diagnosis]:
        everything = dict.fromkeys(range(len(self.levers)), math.inf)
        if design := self.feasible_design(self._loosened(everything), self.step, self.nearest):
            yield self._cure(*self._tightened(everything, design))

    def more_hubs(self) -> Iterator[Diagnosis]:
        network = self.problem.network
        flat = Backbones(network).flat
        kind = evaluate(self.problem, self.nearest).violations[0].kind
        steps = [[(more, more * flat) for more in (1, 2, 3)], [] if flat else [(0, 1), (0, 2)]]
        for attempts in steps:
            for hubs, centrals in attempts:
                counts: dict[str, Any] = {
                    "hubs": network.hubs + hubs,
                    "centrals": network.centrals + centrals,
                }
                try:
                    larger = attrs.evolve(self.problem, network=attrs.evolve(network, **counts))
                except InputError:  # too few candidates
                    break
                if self.feasible_design(larger, self.step):
                    changed = {
                        f"network.{k}": n for k, n in counts.items() if n != getattr(network, k)
                    }
                    words = " and ".join(f"{key} to {count}" for key, count in changed.items())
                    yield Diagnosis(kind, f"Raising {words} keeps every limit as it is.", changed)
                    break

    def _cure(self, settings: Settings, design: Design) -> Diagnosis:
        levers = [self.levers[position] for position in settings]
        broken = evaluate(self.problem, design).violations
        if not broken:
            return Diagnosis(
                "search", "A feasible design exists. Allow more time, or try --solver ga.", {}
            )
        changes = [
            _change(lever, setting)
            for lever, setting in zip(levers, settings.values(), strict=True)
        ]
        in_table = any(lever.in_table for lever in levers)
        shown = broken[: 8 if in_table else 2]
        evidence = " ".join(violation.message for violation in shown)
        if len(broken) > len(shown):
            evidence += " Others are like these."
        overrides = (
            None
            if in_table
            else {lever.key: s for lever, s in zip(levers, settings.values(), strict=True)}
        )
        return Diagnosis(
            levers[0].kind,
            f"{' '.join(changes)} In the design that comes closest: {evidence}",
            overrides,
        )


def _change(lever: Lever, setting: float) -> str:
    if lever.path[-1] == "allowed":
        return "The `allowed` table is too strict: add a row for each site and hub named here."
    if lever.in_table:
        return (
            f"Cells of {lever.key} are too low, by up to {setting:,.6g}: raise each named here "
            "to the value that it takes."
        )
    return (
        f"{lever.key} is {lever.setting:,.6g}; the least that was found to work is {setting:,.6g}."
    )
