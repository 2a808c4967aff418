"""Settles whether a limit can be kept, by minimising its metric: a first phase, as in the simplex.

A limit on a total may call for other hubs all at once, which no descent gets to by its moves. So a
run of its own minimises that metric under all other constraints. It ends as soon as it has a plan
within the limit, which is feasible, or a bound beyond the limit, which proves that no plan is. With
several limits, that run may in turn settle the next.
"""

from __future__ import annotations

import attrs

from coldchain_hub import Problem, evaluate, solve
from coldchain_hub.solvers import Context, Progress

SHARE_OF_TIME = 0.5
MARGIN = 1e-6  # a bound must pass the limit by this share, which is above all tolerances


def settle_a_limit(problem: Problem, context: Context) -> None:
    """Offer a feasible plan or claim that there is none, unless its share of the time runs out."""
    *others, (metric, limit) = problem.limits.items()
    most = -limit if metric == "satisfaction" else limit  # which the objective subtracts
    on_average = attrs.evolve(problem.objective, tail=1)
    freed = attrs.evolve(problem, limits=dict(others), objective=on_average)
    freed = freed.with_weights({metric: 1})

    def is_beyond(bound: float | None) -> bool:
        return bound is not None and bound - most > MARGIN * max(abs(most), abs(bound))

    def is_settled(now: Progress) -> bool:
        is_kept = now.objective is not None and now.objective <= most
        return is_kept or is_beyond(now.bound) or context.should_stop()

    if context.should_stop() or not (seconds := SHARE_OF_TIME * context.time_left):
        return
    seed, threads = int(context.rng.integers(2**31)), context.threads
    result = solve(
        freed, "milp", seed=seed, time_limit=seconds, threads=threads, progress=is_settled
    )
    if result.solution:  # every part and vehicle is listed, since other weights give other defaults
        context.offer(evaluate(freed, result).with_treatments([]))
    if not context.best and (result.status == "infeasible" or is_beyond(result.bound)):
        context.prove_infeasible()
