"""Evaluates a plan with real tours in place of their estimate.

Every lane keeps its route. Its delivery time has the real arrival at its destination, which is the
latest over the visits that it travels on, and its treatment and freshness follow from that. Each
tour adds `cost` + `per_drop` × its stops + `per_distance` × its distance to its scenario.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np

from coldchain_hub.evaluation import layout
from coldchain_hub.evaluation.design_arrays import DesignArrays, evaluate_design
from coldchain_hub.evaluation.evaluation import Evaluation
from coldchain_hub.evaluation.layout import Packed, Records
from coldchain_hub.evaluation.named_routing import check_parts
from coldchain_hub.evaluation.options import as_options
from coldchain_hub.evaluation.packing import pack, repacked
from coldchain_hub.evaluation.rules.limits import with_tolerance
from coldchain_hub.evaluation.rules.tours import loads_at_destinations
from coldchain_hub.evaluation.tour_estimate import parts_on_tours
from coldchain_hub.evaluation.violations import MOST_OF_A_KIND
from coldchain_hub.model.numerals import distinguishable
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.result import Violation
from coldchain_hub.model.values import Floats, Indices


class Circuit(NamedTuple):
    """A tour by position, from its `hub` to its `stops` and back. Each of `rounds` repeats it."""

    scenario: int
    rounds: range
    hub: int
    stops: Indices


class Drive(NamedTuple):
    """For each stop of a tour and then for its return: the distance and the time from its start."""

    distances: Floats
    times: Floats


def drive(problem: Problem, hub: int, stops: Indices) -> Drive:
    assert problem.tours and problem.distances
    path = np.concatenate([[hub], stops, [hub]])
    distances = problem.distances.scale * problem.distances.between(path[:-1], path[1:])
    times = np.cumsum(problem.time.between(path[:-1], path[1:]))
    return Drive(np.cumsum(distances), times + problem.tours.drop_time * np.arange(len(times)))


def loads_of_visits(plan: Evaluation) -> Floats:
    """[scenario, site]: what each visit must deliver. A site's visits carry equal loads."""
    problem, parts = plan.problem, plan._arrays.parts
    assert problem.tours
    on_tours = parts["share"] * parts_on_tours(problem, plan._arrays)
    shares = np.bincount(parts["lane"], on_tours, len(problem.lanes)).astype(float)
    loads = loads_at_destinations(problem, pack(problem).loads, shares)
    return loads / np.maximum(problem.tours.visits, 1)


def with_free_tours(packed: Packed, delays: Floats) -> Packed:
    """The arrays of a problem whose tours cost nothing, and cause these `delays` [season, site].

    Where a delay is NaN, the estimate's holds.
    """
    terms, stops, is_known = packed.tours.copy(), packed.stops.copy(), ~np.isnan(delays)
    terms["cost"] = terms["per_distance"] = terms["per_drop"] = 0
    stops["visits"][is_known] = stops["least_tours"][is_known] = 0
    stops["known_delay"][is_known] = delays[is_known]
    return packed._replace(tours=terms, stops=stops, tour_amounts=0 * packed.tour_amounts)


def on_same_routes(
    plan: Evaluation, packed: Packed, options: Records | None = None
) -> DesignArrays:
    """A plan evaluated from other arrays. Without `options` its lanes take default treatments."""
    arrays = plan._arrays
    options = _with_default_treatments(plan) if options is None else options
    equipment = plan._all_equipment
    return evaluate_design(packed, plan.design, arrays.slot_of, arrays.routes, options, equipment)


def _with_default_treatments(plan: Evaluation) -> Records:
    options = as_options(plan._arrays.parts)
    options["operation"], options["site"] = layout.DEFAULT_TREATMENT, layout.NOWHERE
    return options


def parts_treated_by_choice(plan: Evaluation) -> Indices:
    """The parts of a plan whose treatment is not the default one on their route."""
    parts, defaults = plan._arrays.parts, on_same_routes(plan, pack(plan.problem)).parts
    differs = (parts["operation"] != defaults["operation"]) | (parts["site"] != defaults["site"])
    return np.flatnonzero(differs)


@attrs.frozen(eq=False)
class TourEvaluation:
    """What the evaluator says of a `plan`, which was evaluated on the estimate, with real tours."""

    plan: Evaluation
    circuits: Sequence[Circuit]

    @cached_property
    def drives(self) -> list[Drive]:
        return [drive(self.plan.problem, each.hub, each.stops) for each in self.circuits]

    @cached_property
    def loads(self) -> Floats:
        """[scenario, site], for each visit."""
        return loads_of_visits(self.plan)

    @cached_property
    def costs(self) -> Floats:
        """[circuit]: of driving it once."""
        tours = self.plan.problem.tours
        assert tours
        drops = np.array([len(circuit.stops) for circuit in self.circuits])
        costs: Floats = tours.cost + tours.per_drop * drops + tours.per_distance * self._distances
        return costs

    @property
    def weighted_cost(self) -> float:
        """What the tours add to the objective, as a mean over the scenarios."""
        problem, packed = self.plan.problem, pack(self.plan.problem)
        weighted = problem.objective.weights["transport"] * self.costs
        weighted += packed.tour_amounts @ packed.own_weights * self._distances
        return float(self._by_scenario(weighted) @ problem.probabilities)

    @cached_property
    def routed(self) -> Evaluation:
        """Its objective and metrics have the real tours. In its tables the tours cost nothing."""
        plan, packed = self.plan, with_free_tours(pack(self.plan.problem), self._delays())
        problem = repacked(plan.problem, packed)
        arrays = on_same_routes(plan, packed, self._options_in(problem))
        arrays.metrics[:, layout.TRANSPORT] += self._by_scenario(self.costs)
        own = layout.FIRST_OWN_METRIC + np.arange(len(problem.metrics))
        rates = pack(plan.problem).tour_amounts
        arrays.metrics[:, own] += np.outer(self._by_scenario(self._distances), rates)
        return Evaluation(problem, plan.design, arrays, arrays, lambda _: {})

    @cached_property
    def violations(self) -> tuple[Violation, ...]:
        messages = [*self._overfull_tours(), *self._wrong_visits()][:MOST_OF_A_KIND]
        return *(Violation("tour", message) for message in messages), *self.routed.violations

    @cached_property
    def _distances(self) -> Floats:
        return np.array([each.distances[-1] for each in self.drives])

    def _by_scenario(self, amounts: Floats) -> Floats:
        totals = np.zeros(len(self.plan.problem.scenarios))
        for circuit, amount in zip(self.circuits, amounts, strict=True):
            totals[circuit.scenario] += len(circuit.rounds) * amount
        return totals

    def _delays(self) -> Floats:
        """[season, site]: how much later the site is reached than on the direct way, at most."""
        problem = self.plan.problem
        delays = np.full(pack(problem).stops.shape, -np.inf)
        for (scenario, _, hub, stops), driven in zip(self.circuits, self.drives, strict=True):
            own = driven.times[:-1] - problem.time.between(hub, stops)
            np.maximum.at(delays[scenario if problem.reroutes else 0], stops, own)
        return np.where(delays > -np.inf, delays, 0.0)

    def _options_in(self, problem: Problem) -> Records:
        """A treatment that the plan chose stays, if it is still available at the real times."""
        plan, options = self.plan, _with_default_treatments(self.plan)
        lanes = options["lane"][parts_treated_by_choice(plan)]
        chosen = plan._parts[np.isin(options["lane"], lanes)]
        if not len(chosen):
            return options
        kept = check_parts(problem, plan.design, plan._arrays.routes, chosen).options
        options[np.isin(options["lane"], kept["lane"])] = kept
        return options

    def _overfull_tours(self) -> Iterator[str]:
        names, tours = self.plan.problem.sites.names, self.plan.problem.tours
        assert tours
        for (scenario, _, hub, stops), driven in zip(self.circuits, self.drives, strict=True):
            for key, words, amount in (
                ("capacity", "carries {}", self.loads[scenario, stops].sum()),
                ("max_drops", "has {} stops", len(stops)),
                ("max_time", "takes {}", driven.times[-1]),
            ):
                if amount > with_tolerance(limit := getattr(tours, key)):
                    found, most = distinguishable(amount, limit)
                    yield (
                        f"The tour from {names[hub]} that begins with {names[stops[0]]} "
                        f"{words.format(found)}; tours.{key} is {most}."
                    )

    def _wrong_visits(self) -> Iterator[str]:
        """A site must get just its visits, from its own hub, and each on another tour."""
        problem, hub_of = self.plan.problem, self.plan.design.hub_of
        assert problem.tours
        names, made = problem.sites.names, np.zeros(self.loads.shape)
        for scenario, rounds, hub, stops in self.circuits:
            sites, counts = np.unique(stops, return_counts=True)
            made[scenario, sites] += len(rounds) * counts
            for site in sites[hub_of[sites] != hub]:
                own = names[hub_of[site]]
                yield f"A tour from {names[hub]} stops at {names[site]}, whose hub is {own}."
            for site in sites[counts > 1]:
                yield f"A tour from {names[hub]} stops at {names[site]} more than once."
        needed = problem.tours.visits * (self.loads > 0)
        for scenario, site in np.argwhere(made != needed):
            when = f" in scenario {problem.scenarios[scenario].name}" if len(made) > 1 else ""
            yield (
                f"The number of visits to {names[site]}{when} is {made[scenario, site]:g}, and "
                f"should be {needed[scenario, site]:g}."
            )
