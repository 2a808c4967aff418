"""Screen backbones, pump an LP over the best of their links, allocate what it rounds to."""

from __future__ import annotations

from typing import Literal

import attrs

from coldchain_hub import Problem
from coldchain_hub.formulation import compile_cuts
from coldchain_hub.solvers import FEATURES_V2, Context, Solver, option
from coldhub_fp import tuning
from coldhub_fp.allocation import Allocator
from coldhub_fp.pumps import paper_pump, strong_pump
from coldhub_fp.relaxation import Relaxation
from coldhub_fp.rescue import rescue
from coldhub_fp.shortlist import Shortlist, make_shortlist


@attrs.frozen
class PumpOptions:
    preset: Literal["strong", "paper"] = option("strong", "paper runs Algorithm 2 as published")
    iterations: int = option(12, "most iterations of the pump (the paper's MaxI)", least=0)
    links: int = option(40, "(hub, central) pairs in the LP; at least the hubs plus 15", least=1)
    safeguard: int = option(20, "screened backbones that are also allocated by LP", least=0)
    polish: bool | None = option(
        None, "finish with local search; by default, unless preset is paper"
    )

    @property
    def polishes(self) -> bool:
        return self.preset == "strong" if self.polish is None else self.polish


class FeasibilityPump(Solver):
    """The modified Feasibility Pump: rounds LP relaxations to a design. Fast; proves nothing."""

    Options = PumpOptions
    supports = FEATURES_V2

    def prepare(self, problem: Problem, options: PumpOptions) -> None:
        compile_cuts()

    def solve(self, problem: Problem, options: PumpOptions, context: Context) -> None:
        details = context.details
        details.update(lp_solves=0, mip_solves=0, fractional=[], pump_objective=None)
        context.progress(0, "screening backbones")
        shortlist = make_shortlist(problem, context, options.links)
        allocator = Allocator(problem, context, shortlist)
        with context.on_stop(lambda: _fall_back(context, shortlist)):
            _pump(problem, options, context, allocator)
            if options.preset == "strong":
                _safeguard(options, context, allocator)
        if context.best and "fallback" not in details:
            details["pump_objective"] = context.best.objective
        if options.polishes:
            _polish(context, shortlist)
        elif context.should_stop():
            _fall_back(context, shortlist)


def _pump(problem: Problem, options: PumpOptions, context: Context, allocator: Allocator) -> None:
    context.progress(tuning.PROGRESS_RELAXING, "solving the relaxation")
    if context.should_stop():
        return
    shortlist = allocator.shortlist
    relaxation = Relaxation(
        problem, context, shortlist.leader, shortlist.links, shortlist.permitted
    )
    pump = paper_pump if options.preset == "paper" else strong_pump
    pump(relaxation, allocator, options.iterations)


def _safeguard(options: PumpOptions, context: Context, allocator: Allocator) -> None:
    """Allocate the best screened backbones, since the pump may have passed them by."""
    context.progress(tuning.PROGRESS_SAFEGUARD, "allocating the best screened backbones")
    count = min(options.safeguard, allocator.shortlist.affordable)
    for backbone in allocator.shortlist.backbones[:count]:
        allocator.allocate(backbone)


def _polish(context: Context, shortlist: Shortlist) -> None:
    context.progress(tuning.PROGRESS_POLISHING, "polishing")
    _fall_back(context, shortlist)
    if context.best is None and context.search.problem.features & {"limits", "service"}:
        rescue(context, context.search.score(shortlist.leader.design))
    if context.best and not context.should_stop():
        context.offer(context.search.improve(context.best.design))


def _fall_back(context: Context, shortlist: Shortlist) -> None:
    """If the LPs have given no design, offer the best screened one rather than nothing."""
    if context.best is None and "fallback" not in context.details:
        context.details["fallback"] = context.offer(shortlist.leader.design).feasible
