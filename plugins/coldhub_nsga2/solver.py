"""Seed with each objective's optimum, evolve with NSGA-II, and offer the archive as the front."""

from __future__ import annotations

import math

from coldchain_hub import Backbone, Design, Problem, evaluate
from coldchain_hub.solvers import FEATURES_V3, Context, Solver
from coldhub_nsga2.evolution import Evolution
from coldhub_nsga2.offering import offer_front, time_for_evolution
from coldhub_nsga2.options import FrontOptions, objectives_of


class Nsga2(Solver):
    """NSGA-II on pymoo: the trade-off between several metrics, as a Pareto front."""

    Options = FrontOptions
    supports = FEATURES_V3

    def prepare(self, problem: Problem, options: FrontOptions) -> None:
        objectives_of(problem, options.objectives)
        hub = int(problem.network.central_candidates.argmax())
        design = Design(Backbone({hub: hub}), [hub] * len(problem.sites))
        _ = evaluate(problem, design).treatment_choices  # compiles the code that lists them

    def solve(self, problem: Problem, options: FrontOptions, context: Context) -> None:
        evolution = Evolution(options, has_time_limit=context.time_left < math.inf)
        time_limit = time_for_evolution(problem, context, options.max_points)
        details = context.run(evolution, time_limit=time_limit)
        assert evolution.archive is not None
        context.details.update(details, archive=len(evolution.archive.points))
        offer_front(evolution.archive, context, options.max_points)
