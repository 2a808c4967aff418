"""Holds every shortcut and every claim against enumeration, on one tiny problem."""

import itertools
import tempfile
import warnings
from functools import cached_property
from pathlib import Path
from unittest import mock

import highspy
import numpy as np
import pytest

import coldchain_hub as ch
from coldchain_hub.exact import BranchAndBound, Strategy, relaxed_root, tuning
from coldchain_hub.exact.leaves.backbones import AllBackbones
from coldchain_hub.exact.leaves.enumeration import Enumeration
from coldchain_hub.exact.leaves.scip import CompleteModel
from coldchain_hub.exact.root_bound.bound import RootBound
from coldchain_hub.exact.strategy import count_backbones
from coldchain_hub.formulation import PairTables, least_objective
from coldchain_hub.formulation.mip.complete import opening_cost_of, own_hubs_only
from coldchain_hub.formulation.pairs.dual_ascent import DualAscent
from coldchain_hub.model.features import KNOWN_FEATURES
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
from coldchain_hub.testing.enumeration import every_design
from tests.support.relaxation import check_each_bound, screened_bounds

OF_THE_BACKBONE = {"count", "candidate", "required"}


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


def solved_by_highs(path):
    """HiGHS, once it has solved a model file."""
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 1e-8)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    highs.run()
    return highs


class Truth:
    """A problem with every design priced by the evaluator."""

    def __init__(self, problem):
        self.problem = problem
        self.priced = [ch.evaluate(problem, design) for design in every_design(problem)]
        feasible = [priced for priced in self.priced if priced.feasible]
        self.optimum = min(feasible, key=lambda priced: priced.objective, default=None)

    @cached_property
    def best_by_backbone(self):
        best = {}
        for priced in sorted(self.priced, key=lambda priced: -priced.objective):
            if priced.feasible:
                best[priced.design.backbone] = priced
        return best

    def check_moves(self, rng):
        search = Search(self.problem)
        for listing in (every_move, every_move, every_resize) if self.priced else ():
            before = self.priced[rng.integers(len(self.priced))]
            scored, moves = search.score(before.design), listing(before.design)
            assert abs(scored.objective - before.objective) <= 1e-9 * before.magnitude
            changes = search.evaluate_moves(before.design, moves)
            for move, change, excess in zip(moves, *changes, strict=True):
                after = ch.evaluate(self.problem, move.apply(before.design))
                error = change - (after.objective - before.objective)
                assert abs(error) <= 1e-9 * max(before.magnitude, after.magnitude), move
                broken = {violation.kind for violation in after.violations} - OF_THE_BACKBONE
                assert (scored.excess + excess > 1e-6) == bool(broken), move

    def check_bounds(self, *, pair_tables=True):
        problem, root = self.problem, RootBound(self.problem)
        assert count_backbones(problem) == len({priced.design.backbone for priced in self.priced})
        listed = screened_bounds(AllBackbones(root), root)
        for backbone, best in self.best_by_backbone.items():
            found = {
                "least": least_objective(problem),
                "root": root.value,
                "origins": listed[backbone],
            }
            if pair_tables:
                prices = PairTables(problem, backbone.pairs, own_hubs_only(problem, backbone))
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
        check_each_bound(self)
        least, feasible = self.optimum.objective, [each for each in self.priced if each.feasible]
        worse = [each for each in feasible if each.objective > least + 1e-5 * abs(least)]
        start = min(worse or feasible, key=lambda each: each.objective).design
        tiered = "hierarchy" in self.problem.features
        for strategy in [Strategy.RELAXATION, *[Strategy.CENTRALS_FIRST] * tiered]:
            self.check_exact_solver(relaxation_from(start, strategy))
            with mock.patch.multiple(tuning, **ALWAYS_BRANCHING):
                self.check_exact_solver(relaxation_from(start, strategy))

    def check_heuristic(self, solver, **options):
        """It may miss the optimum, but finds a design, and pays no prohibitive price in vain."""
        result = ch.solve(self.problem, solver, options=options, threads=1)
        self.check_result(result, proven=False)
        assert (result.objective is None) == (self.optimum is None)
        if self.optimum:
            assert result.objective <= self.optimum.objective + 0.05 * self.optimum.magnitude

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

    def check_everything(self, seed, *, whole_from_nothing=True):
        """Without a design to start from, SCIP can take long on the complete model."""
        self.check_moves(np.random.default_rng(seed))
        self.check_bounds()
        self.check_exact_solver("milp")
        self.check_exact_solver(proof_alone)
        self.check_relaxation()
        self.check_exact_solver("milp", decompose=False)
        if whole_from_nothing:
            self.check_exact_solver(complete_model_alone)
        self.check_export()
        self.check_heuristic("ga", generations=1)
        self.check_heuristic("fp")
