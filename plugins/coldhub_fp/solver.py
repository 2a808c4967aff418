"""Screen backbones, pump an LP over the best of their links, allocate what it rounds to."""

from __future__ import annotations

from typing import Literal

import attrs

from coldchain_hub import Problem
from coldchain_hub.formulation import compile_cuts
from coldchain_hub.solvers import Context, Solver, option
from coldhub_fp.allocation import Allocator
from coldhub_fp.kernel import screen
from coldhub_fp.pumps import paper_pump, strong_pump
from coldhub_fp.relaxation import Relaxation


@attrs.frozen
class PumpOptions:
    preset: Literal["strong", "paper"] = option("strong", "paper runs Algorithm 2 as published")
    iterations: int = option(12, "most iterations of the pump (the paper's MaxI)", least=0)
    links: int = option(40, "(hub, central) pairs in the LP; at least the hubs plus 15", least=1)
    safeguard: int = option(20, "screened backbones that are also allocated by LP", least=0)
    polish: bool | None = option(
        None, "finish with local search; by default, unless preset is paper"
    )


class FeasibilityPump(Solver):
    """The modified Feasibility Pump: rounds LP relaxations to a design. Fast; proves nothing."""

    Options = PumpOptions

    def prepare(self, problem: Problem, options: PumpOptions) -> None:
        compile_cuts()

    def solve(self, problem: Problem, options: PumpOptions, context: Context) -> None:
        details = context.details
        details.update(lp_solves=0, mip_solves=0, fractional=[], pump_objective=None)
        context.progress(0, "screening backbones")
        kernel = screen(problem, context, options.links)
        allocator = Allocator(problem, context, kernel)

        def fall_back() -> None:
            """Rather than nothing, a run that is cut short gives the best screened design."""
            if context.best is None and "fallback" not in details:
                details["fallback"] = context.offer(kernel.leader.design).feasible

        with context.on_stop(fall_back):
            context.progress(0.3, "solving the relaxation")
            if not context.should_stop():
                relaxation = Relaxation(problem, context, kernel, kernel.links, kernel.permitted)
                pump = paper_pump if options.preset == "paper" else strong_pump
                pump(relaxation, allocator, options.iterations)
            if options.preset == "strong":
                context.progress(0.8, "allocating the best screened backbones")
                for backbone in kernel.backbones[: min(options.safeguard, kernel.affordable)]:
                    allocator.allocate(backbone)
        if context.best and "fallback" not in details:
            details["pump_objective"] = context.best.objective
        if options.polish or (options.polish is None and options.preset == "strong"):
            context.progress(0.9, "polishing")
            fall_back()
            if context.best and not context.should_stop():
                context.offer(context.search.improve(context.best.design))
        elif context.should_stop():
            fall_back()
