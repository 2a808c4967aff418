"""Simulated annealing over backbones, on the public search blocks."""

import math

import attrs

from coldchain_hub import Problem
from coldchain_hub.search import Scored
from coldchain_hub.solvers import Context, Solver, option


@attrs.frozen
class Options:
    steps: int = option(1_500, "moves to try", least=1)
    hottest: float = option(0.05, "first temperature, as a share of the objective", least=1e-9)
    coldest: float = option(0.002, "last temperature", least=1e-9)


class Annealing(Solver):
    """Simulated annealing: moves the backbone at random, and reallocates the sites each time."""

    Options = Options

    def solve(self, problem: Problem, options: Options, context: Context) -> None:
        search, rng = context.search, context.rng
        starts = [search.repair(start, rng) for start in context.starts]
        current = best = min(starts or [search.allocate(search.construct(rng))])
        context.offer(best)
        for step in range(options.steps):
            move = search.random_move(current.design, rng)
            if move is None or context.should_stop():
                break
            done = step / options.steps
            context.progress(done)
            temperature = options.hottest * (options.coldest / options.hottest) ** done
            candidate = search.allocate(move.apply(current.design).backbone)
            if rng.random() < math.exp(-max(0, _worsening(current, candidate)) / temperature):
                current = candidate
            if current < best:
                context.offer(best := current)
        context.offer(search.improve(best.design))


def _worsening(old: Scored, new: Scored) -> float:
    """As a share of the objective. Broken constraints count too, so the walk can cross them."""
    return (new.objective - old.objective) / (abs(old.objective) or 1) + new.excess - old.excess
