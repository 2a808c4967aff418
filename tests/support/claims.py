"""Holds every shortcut and every claim against enumeration, on one tiny problem."""

import itertools
import math
import tempfile
import warnings
from functools import cached_property
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import attrs
import highspy
import numpy as np
import pytest

import coldchain_hub as ch
from coldchain_hub.exact import BranchAndBound, Strategy, choose_strategy, relaxed_root, tuning
from coldchain_hub.exact.central_regions.search import region_search
from coldchain_hub.exact.domain import Domain
from coldchain_hub.exact.leaves.backbones import AllBackbones
from coldchain_hub.exact.leaves.enumeration import Enumeration
from coldchain_hub.exact.leaves.scip import CompleteModel
from coldchain_hub.exact.node import Node
from coldchain_hub.exact.option_model import search as option_search
from coldchain_hub.exact.option_model.search import OptionRoot, has_nested_model
from coldchain_hub.exact.root_bound.bound import RootBound
from coldchain_hub.exact.strategy import count_backbones
from coldchain_hub.formulation import PairTables, least_objective
from coldchain_hub.formulation.mip.complete import opening_cost_of, own_hubs_only
from coldchain_hub.formulation.pairs.dual_ascent import DualAscent
from coldchain_hub.model.features import KNOWN_FEATURES
from coldchain_hub.routing.best_routing import TO_OFFER
from coldchain_hub.routing.evaluator import routed
from coldchain_hub.search import (
    ChangeCentral,
    ChangeRole,
    CloseHub,
    Exchange,
    OpenHub,
    Reassign,
    Relink,
    Search,
    SwapHub,
)
from coldchain_hub.search.guides import needs_guides
from coldchain_hub.testing.enumeration import every_design
from tests.support import reference, reference_routing
from tests.support.relaxation import check_each_bound, screened_bounds

OF_THE_BACKBONE = {"count", "candidate", "required"}
OF_THE_DESIGN = OF_THE_BACKBONE | {"changes", "assignment", "consolidation_deadline"}
BEST_PLANS = 4  # of a coupled problem, the designs that are surely routed


def every_move(design):
    """Those that keep the counts."""
    hubs, centrals = design.backbone.hubs, design.backbone.centrals
    sites = [site for site in range(len(design.hub_of)) if site not in hubs]
    others = [hub for hub in hubs if hub not in centrals]
    return [
        *itertools.starmap(Reassign, itertools.product(sites, hubs)),
        *itertools.starmap(Exchange, itertools.combinations(sites, 2)),
        *itertools.starmap(SwapHub, itertools.product(hubs, sites)),
        *itertools.starmap(ChangeCentral, itertools.product(centrals, others)),
        *itertools.starmap(Relink, itertools.product(others, centrals)),
    ]


def every_resize(design):
    hubs, centrals = design.backbone.hubs, design.backbone.centrals
    sites = [site for site in range(len(design.hub_of)) if site not in hubs]
    return [
        *(OpenHub(site, central) for site in sites for central in (site, *centrals)),
        *itertools.starmap(CloseHub, itertools.permutations(hubs, 2)),
        *(ChangeRole(hub, hub) for hub in hubs if hub not in centrals),
        *itertools.starmap(ChangeRole, itertools.permutations(centrals, 2)),
    ]


def proof_alone(problem, options, context):
    """No starting design, so a bound that is too high would lose the optimum."""
    search = BranchAndBound(problem, context)
    search.explore(Enumeration.of_problem(search))


def complete_model_alone(problem, options, context):
    search = BranchAndBound(problem, context)
    search.explore(CompleteModel(search))


def relaxation_from(start, strategy):
    """A solver that is given only this design, and finds no others by local search."""

    def relaxation_alone(problem, options, context):
        context.offer(start)
        search = BranchAndBound(problem, context)
        with mock.patch.object(search, "suggest"):
            search.explore(relaxed_root(search, strategy))

    relaxation_alone.supports = KNOWN_FEATURES
    return relaxation_alone


def regions_from(start):
    """Likewise, for the search over the regions of the centrals, which never makes way."""

    def regions_alone(problem, options, context):
        context.offer(start)
        search = BranchAndBound(problem, context)
        with mock.patch.object(search, "suggest"), mock.patch.object(tuning, "LISTING_PACE", -1):
            search.explore(region_search(search))

    regions_alone.supports = KNOWN_FEATURES
    return regions_alone


def option_model_from(start):
    """Likewise, for the Lagrangian relaxation of the complete model."""

    def option_model_alone(problem, options, context):
        context.offer(start)
        search = BranchAndBound(problem, context)
        with mock.patch.object(search, "suggest"):
            search.explore(OptionRoot(search))

    option_model_alone.supports = KNOWN_FEATURES
    return option_model_alone


def unpriced_root(state, report):
    """In place of the priced root, which settles most tiny problems before the option model."""
    return Node(Domain.of_problem(state.original), -math.inf)


proof_alone.supports = complete_model_alone.supports = KNOWN_FEATURES
# Tiny problems would never branch, nor cost pairs by their routes.
ALWAYS_BRANCHING = dict.fromkeys(
    [
        "VARIABLES_IF_FRACTIONAL",
        "VARIABLES_FOR_SCIP",
        "PLAIN_VARIABLES_FOR_SCIP",
        "MOST_ENUMERATED",
        "MOST_ENTRIES",
        "MOST_TWO_LEVEL_ENTRIES",
    ],
    0,
)
# Nor would coupled ones be relaxed by prices.
NO_OPTION_COLUMNS = {"MOST_OPTION_COLUMNS": 0, "MOST_PAIRED_OPTION_COLUMNS": 0}


def solved_by_highs(path):
    """HiGHS, once it has solved a model file."""
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 1e-8)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    highs.run()
    return highs


def cheaper_and_linear(problem, scenario_weights):
    """A problem in which a design's default options cost no more than any routing does in this one.

    It counts trips in fractions, and has one set of the `tail`'s weights as its probabilities.
    """
    trucks = [attrs.evolve(truck, whole_trips=False) for truck in problem.trucks]
    if "tail" not in problem.features:
        return attrs.evolve(problem, trucks=trucks)
    chances = 0.99 * scenario_weights + 0.01 * problem.probabilities
    scenarios = zip(problem.scenarios, chances, strict=True)
    # Other mean flows must take no option away, neither by `min_flow` nor by way of spoiling.
    return attrs.evolve(
        problem,
        trucks=trucks,
        objective=attrs.evolve(problem.objective, tail=1),
        scenarios=[attrs.evolve(each, probability=chance) for each, chance in scenarios],
        bypass=problem.bypass and attrs.evolve(problem.bypass, min_flow=0),
        products=[
            attrs.evolve(each, spoiling=each.spoiling.replace("last_resort", "if_cheaper"))
            for each in problem.products
        ],
    )


def best_plans(problem, designs):
    """The designs that may be among the `BEST_PLANS`, each with its best routing."""
    defaults = (ch.evaluate(problem, ch.Plan(design)) for design in designs)
    hopeful = [each for each in defaults if not {v.kind for v in each.violations} & OF_THE_DESIGN]
    if not hopeful:
        return []
    # What equipment costs is in no option's score, and other probabilities would change the tours.
    if problem.features & {"sizes", "vehicles"} or problem.features >= {"tours", "tail"}:
        return [ch.evaluate(problem, each.design) for each in hopeful]
    weights = min(hopeful, key=lambda each: each.objective).scenario_weights
    linear, plans, least = cheaper_and_linear(problem, weights), [], [math.inf] * BEST_PLANS
    bounds = {each.design: ch.evaluate(linear, ch.Plan(each.design)).objective for each in hopeful}
    for design in sorted(bounds, key=bounds.get):
        if bounds[design] >= least[-1]:
            break
        plans.append(plan := ch.evaluate(problem, design))
        if plan.feasible:
            assert bounds[design] <= plan.objective + 1e-9 * plan.magnitude
            least = sorted([*least, plan.objective])[:BEST_PLANS]
    return plans


def check_routing(plan, *, both_ways=True):
    """The evaluator's routing of a design keeps the rules, and the reference finds none better.

    The reference's MILP cannot cope with a prohibitive value, so it need not always do as well.
    """
    problem, design = plan.problem, plan.design
    if plan.feasible:
        objective, _, broken = reference.price(problem, design, reference_routing.routing_of(plan))
        assert not broken
        assert abs(objective - plan.objective) <= 1e-9 * plan.magnitude
    routing = reference_routing.best_routing(problem, design)
    objective, _, broken = reference.price(problem, design, routing) if routing else (0, 0, True)
    if not broken:
        assert plan.feasible
        assert plan.objective <= objective + 1e-7 * plan.magnitude
    if both_ways and plan.feasible:
        assert not broken
        assert objective <= plan.objective + 1e-7 * plan.magnitude


def best_by_backbone(priced):
    worst_first = sorted(priced, key=lambda each: -each.objective)
    return {each.design.backbone: each for each in worst_first if each.feasible}


class Offset(NamedTuple):
    """A feasible plan as a Lagrangian relaxation must bound it: with the offset added."""

    design: ch.Design
    objective: float
    magnitude: float
    scenario_weights: np.ndarray
    feasible: bool = True


class Relaxed(NamedTuple):
    """What the checks of bounds need of a `Truth`, for the relaxation of a coupled problem."""

    problem: ch.Problem
    priced: list[Offset]
    optimum: Offset | None
    scenario_weights: np.ndarray
    costs_are_exact: bool = False


class Truth:
    """A problem with every design priced by the evaluator.

    Routing a design takes far longer, so if the lanes are coupled, `priced` has only the
    `best_plans`, unless `every_plan` is asked for. `check_routings` checks their routings.
    """

    scenario_weights, costs_are_exact = None, True

    def __init__(self, problem, *, every_plan=False):
        self.problem = problem
        self.designs = list(every_design(problem, vary_idle_sites=not needs_guides(problem)))
        if problem.coupling and not every_plan:
            self.priced = best_plans(problem, self.designs)
        else:
            self.priced = [ch.evaluate(problem, design) for design in self.designs]
        self.ranked = sorted(self.priced, key=lambda each: (not each.feasible, each.objective))
        self.optimum = next((priced for priced in self.ranked if priced.feasible), None)

    @cached_property
    def best_by_backbone(self):
        return best_by_backbone(self.priced)

    @cached_property
    def relaxed(self):
        """What the relaxations are made of. They do not hold under multiple allocation."""
        if "multiple_allocation" in self.problem.features:
            return None
        if not self.problem.coupling:
            return self
        problem = Search(self.problem).relaxation
        offset, weights = problem.offset, problem.scenario_weights
        plans = [
            Offset(each.design, each.objective + offset, each.magnitude + offset, weights)
            for each in self.ranked
            if each.feasible
        ]
        return Relaxed(problem, plans, plans[0] if plans else None, weights)

    def check_routings(self, count=None, *, both_ways=True):
        """Those of so many of the best designs, or of all."""
        for plan in self.ranked[:count]:
            check_routing(plan, both_ways=both_ways)

    def check_outside_the_tail(self):
        """No routing as good for the objective has a lower mean, in `evaluate` or from `milp`."""
        if not (self.optimum and self.problem.features >= {"seasons", "tail"}):
            return
        problem, result = self.problem, ch.solve(self.problem, "milp", threads=1)
        on_average = attrs.evolve(problem, objective=attrs.evolve(problem.objective, tail=1))
        for plan in (self.optimum, ch.evaluate(problem, result)):
            ceiling = plan.objective + 1e-9 * plan.magnitude
            routing = reference_routing.best_routing(problem, plan.design, mean_within=ceiling)
            least = reference.price(on_average, plan.design, routing)[0]
            mean = plan.scenarios.objective @ problem.probabilities
            assert abs(mean - least) <= 1e-6 * plan.magnitude

    def check_moves(self, rng):
        """Where each move must be routed, only a few are, with the effort that a search spends."""
        search, most = Search(self.problem), 2 if self.problem.coupling else None
        for listing in (every_move, every_move, every_resize) if self.priced else ():
            before = self.priced[rng.integers(len(self.priced))]
            scored, moves = search.score(before.design), listing(before.design)
            moves = [moves[position] for position in rng.permutation(len(moves))[:most]]
            assert abs(scored.objective - before.objective) <= 1e-9 * before.magnitude
            changes = search.evaluate_moves(before.design, moves)
            for move, change, excess in zip(moves, *changes, strict=True):
                after = routed(self.problem, move.apply(before.design), TO_OFFER).evaluation
                error = change - (after.objective - before.objective)
                assert abs(error) <= 1e-9 * max(before.magnitude, after.magnitude), move
                broken = {violation.kind for violation in after.violations} - OF_THE_BACKBONE
                assert (scored.excess + excess > 1e-6) == bool(broken), move
        if needs_guides(self.problem) and self.designs:
            self._check_moves_on(search._guide, rng)
        if needs_guides(self.problem) and self.designs and self.problem.coupling:
            self._check_moves_on(search.relaxation, rng)

    def _check_moves_on(self, guide, rng):
        """Delta evaluation agrees with a whole evaluation, both with the guide's prices."""
        search, design = Search(guide), self.designs[rng.integers(len(self.designs))]
        before, moves = search.score(design), every_move(design) + every_resize(design)
        size = ch.evaluate(guide, design).magnitude + abs(before.objective)
        for move, change, excess in zip(moves, *search.evaluate_moves(design, moves), strict=True):
            after = search.score(move.apply(design))
            error = before.objective + change - after.objective
            assert abs(error) <= 1e-9 * (size + abs(after.objective)), move
            assert (before.excess + excess > 1e-6) == (after.excess > 1e-6), move

    def check_bounds(self, *, pair_tables=True):
        assert count_backbones(self.problem) == len({design.backbone for design in self.designs})
        if best := self.optimum:
            # On a problem that a bound does not hold for, it must fall back to one that does.
            for bound in (least_objective(self.problem), RootBound(self.problem).value):
                assert bound <= best.objective + 1e-11 * best.magnitude
        if not (relaxed := self.relaxed):
            return
        problem, weights = relaxed.problem, relaxed.scenario_weights
        root = RootBound(problem, weights)
        listed = screened_bounds(AllBackbones(root), root)
        for backbone, best in best_by_backbone(relaxed.priced).items():
            found = {
                "least": least_objective(problem),
                "root": root.value,
                "origins": listed[backbone],
            }
            if pair_tables:
                prices = PairTables(
                    problem, backbone.pairs, own_hubs_only(problem, backbone), weights
                )
                opening = opening_cost_of(problem, backbone.pairs).sum()
                found["ascent"] = opening + DualAscent(prices).advance(20)
            for name, bound in found.items():
                assert bound <= best.objective + 1e-11 * best.magnitude, name

    def check_result(self, result, *, proven):
        """What it claims is true. If it should be `proven`, it claims all that it could."""
        if self.optimum is None:
            assert result.status == "infeasible" or (result.status == "unknown" and not proven)
            return
        optimum = self.optimum.objective
        assert result.status != "infeasible"
        if result.bound is not None:
            assert result.bound <= optimum + 1e-7 * abs(optimum)
        if result.status == "optimal" or proven:
            assert result.objective == pytest.approx(optimum, rel=1e-6, abs=0)
            assert result.status == "optimal", result.details.get("note")

    def check_exact_solver(self, solver, **options):
        result = ch.solve(self.problem, solver, options=options, threads=1)
        self.check_result(result, proven=True)

    def check_relaxation(self):
        """Each of its bounds on its own, and then whole proofs from the runner-up."""
        if self.optimum is None:
            return
        least, feasible = self.optimum.objective, [each for each in self.priced if each.feasible]
        worse = [each for each in feasible if each.objective > least + 1e-5 * abs(least)]
        start = min(worse or feasible, key=lambda each: each.objective).design
        if needs_guides(self.problem) and has_nested_model(self.problem):
            with mock.patch.object(tuning, "OPTION_COLUMNS_FOR_SCIP", 0):  # so that it branches
                self.check_exact_solver(option_model_from(start))
                with mock.patch.object(option_search, "_priced_root", unpriced_root):
                    self.check_exact_solver(option_model_from(start))
        if not self.relaxed:
            return
        check_each_bound(self.relaxed)
        tiered = "hierarchy" in self.problem.features
        for strategy in [Strategy.RELAXATION, *[Strategy.CENTRALS_FIRST] * tiered]:
            self.check_exact_solver(relaxation_from(start, strategy))
            with mock.patch.multiple(tuning, **ALWAYS_BRANCHING):
                self.check_exact_solver(relaxation_from(start, strategy))
        if tiered:
            self.check_exact_solver(regions_from(start))

    def check_heuristic(self, solver, **options):
        """It may miss the optimum, but finds a design, and pays no prohibitive price in vain."""
        result = ch.solve(self.problem, solver, options=options, threads=1)
        self.check_result(result, proven=False)
        outcome = f"{solver} gives {result.objective}, and enumeration {self.optimum}"
        assert (result.objective is None) == (self.optimum is None), outcome
        if self.optimum:
            assert result.objective <= self.optimum.objective + 0.05 * self.optimum.magnitude, (
                outcome
            )

    def check_export(self):
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            ch.export_model(self.problem, path := Path(folder, "model.mps"))
            notes = " ".join(str(warning.message) for warning in said)
            assert "may be wrong" not in notes
            highs = solved_by_highs(path)
        if self.optimum is None:
            assert highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible
            return
        assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        unit = float(notes.partition("units of ")[2].partition(":")[0] or 1)
        objective = highs.getInfo().objective_function_value * unit
        assert abs(objective - self.optimum.objective) <= 1e-6 * self.optimum.magnitude

    def check_heuristics(self):
        self.check_heuristic("ga", generations=1)
        self.check_heuristic("fp")

    def check_everything(self, seed, *, whole_from_nothing=True):
        self.check_exact_methods(seed, whole_from_nothing=whole_from_nothing)
        self.check_heuristics()

    def check_exact_methods(self, seed, *, whole_from_nothing=True):
        """Without a design to start from, SCIP can take long on the complete model."""
        if needs_guides(self.problem):
            self.check_routings(1, both_ways=False)
        self.check_moves(np.random.default_rng(seed))
        self.check_bounds()
        self.check_exact_solver("milp")
        if self.relaxed:
            self.check_exact_solver(proof_alone)
        if self.relaxed and self.problem.coupling:
            with mock.patch.multiple(tuning, **NO_OPTION_COLUMNS):
                self.check_exact_solver("milp")
        self.check_relaxation()
        if choose_strategy(self.problem) is not Strategy.COMPLETE_MODEL:  # or that was done above
            self.check_exact_solver("milp", decompose=False)
        if whole_from_nothing:
            self.check_exact_solver(complete_model_alone)
        self.check_export()
