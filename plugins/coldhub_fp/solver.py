"""Pump the relaxation to a design, and then let local search try to better it."""

from __future__ import annotations

from typing import Literal

import attrs

from coldchain_hub import Problem
from coldchain_hub.formulation import least_objective
from coldchain_hub.solvers import FEATURES_V3, Context, Solver, option
from coldhub_fp import tuning
from coldhub_fp.allocation import Allocator
from coldhub_fp.centrals import CentralsFirst
from coldhub_fp.polishing import polish
from coldhub_fp.pumps import Pump
from coldhub_fp.relaxation import Relaxation
from coldhub_fp.shortlist import Screening, shortlisted_node
from coldhub_fp.watch import Watch
from coldhub_scip.relaxed import (
    Bounded,
    Choices,
    Method,
    compile_for,
    relaxing_method_for,
    two_medians_bound,
    wants_two_medians,
)


@attrs.frozen
class PumpOptions:
    preset: Literal["strong", "paper"] = option("strong", "paper runs Algorithm 2 as published")
    iterations: int = option(12, "most iterations of the pump (the paper's MaxI)", least=0)
    links: int = option(40, "(hub, central) pairs to pump; at least the hubs plus 15", least=1)
    safeguard: int = option(20, "screened backbones that are also allocated by LP", least=0)
    polish: bool | None = option(
        None, "finish with local search; by default, unless preset is paper"
    )
    search: bool = option(True, "false uses no local search at all, so no safeguard and no polish")

    @property
    def screens(self) -> bool:
        return self.search and self.preset == "strong"

    @property
    def polishes(self) -> bool:
        return self.screens if self.polish is None else self.search and self.polish


class FeasibilityPump(Solver):
    """The modified Feasibility Pump: rounds a relaxation to a design, and reports its bound."""

    Options = PumpOptions
    supports = FEATURES_V3

    def prepare(self, problem: Problem, options: PumpOptions) -> None:
        method = relaxing_method_for(problem)
        compile_for(problem, method if method.relaxes else Method.RELAXING)

    def solve(self, problem: Problem, options: PumpOptions, context: Context) -> None:
        context.details.update(lp_solves=0, mip_solves=0, fractional=[], pump_objective=None)
        watch = Watch(problem, context)
        with context.on_stop(watch.halt):
            _run(watch, options)


def _run(watch: Watch, options: PumpOptions) -> None:
    context, allocator = watch.context, Allocator(watch)
    pump = Pump(allocator, options.iterations, options.links, options.preset == "paper")
    screening = Screening(watch, searches=options.screens)
    _offer_a_fallback(watch, searches=options.screens)
    with watch.keeping_to(tuning.PUMP_SHARE if options.polishes else 1.0):
        whole = _pump(pump, screening)
    if watch.best:
        context.details["pump_objective"] = watch.best.objective
    else:
        context.details["fallback"] = context.best is not None
    watch.catch_up()
    for start in context.starts:
        allocator.allocate(watch.allowed_like(start.backbone))
    if options.screens and options.safeguard and not watch.is_proven:
        with watch.keeping_to(tuning.SAFEGUARD_SHARE if options.polishes else 1.0):
            _safeguard(options.safeguard, allocator, screening)
    if options.polishes and not watch.is_proven:
        context.progress(tuning.PROGRESS_POLISHING, "polishing")
        polish(allocator, screening)
    context.progress(tuning.PROGRESS_BOUNDING, "bounding")
    if whole:
        whole.tighten()
    elif watch.best and wants_two_medians(watch.problem) and not watch.is_proven:
        watch.claim(two_medians_bound(watch.cheap_bounds, watch.usual_hubs, watch.stop_flag))


def _offer_a_fallback(watch: Watch, *, searches: bool) -> None:
    """A design on random hubs, so that a run that is cut short has one."""
    context, design = watch.context, watch.stand_in.design
    if not context.offer(design).feasible and searches:
        context.offer(context.search.allocate(design.backbone))


def _pump(pump: Pump, screening: Screening) -> Relaxation | None:
    """Returns the relaxation of the whole problem, if there is just one."""
    watch, problem = pump.watch, pump.watch.problem
    watch.context.progress(0, "solving the relaxation")
    watch.claim(least_objective(problem))
    method = relaxing_method_for(problem)
    if method is Method.RELAXING:
        whole = Relaxation(watch, Bounded(Choices.of_problem(problem), watch.bound), is_whole=True)
        pump.run(whole.node, whole)
        whole.tighten()
        return whole
    watch.claim(watch.cheap_bounds.overall)
    if method is Method.CENTRALS_FIRST:
        CentralsFirst(pump).pump_the_best_sets(screening)
    else:
        pump.run(shortlisted_node(watch, screening.backbones, pump.links), None)
    return None


def _safeguard(count: int, allocator: Allocator, screening: Screening) -> None:
    """Allocate the best screened backbones, since the pump may have passed them by."""
    watch = allocator.watch
    backbones = screening.backbones
    watch.catch_up()
    watch.context.progress(tuning.PROGRESS_SAFEGUARD, "allocating the best screened backbones")
    for backbone in backbones[: min(count, allocator.affordable)]:
        allocator.allocate(backbone)
