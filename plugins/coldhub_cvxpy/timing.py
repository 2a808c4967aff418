"""Eq 12 to 19: the consolidation deadline, and each lane's delivery time.

M is a time that no route exceeds. A row with M times a 0-or-1 term holds only where that is 0.
"""

from __future__ import annotations

import attrs
import cvxpy as cp
import numpy as np

from coldchain_hub import Problem
from coldhub_cvxpy.assignment import Assignment
from coldhub_cvxpy.expressions import Expression, Floats, Rows, column, define
from coldhub_cvxpy.routing import Legs

# A time exceeds a limit only past one part in 10⁹, as it does for the evaluator.
LIMIT_FACTOR = 1 + 1e-9


def departure_times(problem: Problem) -> Floats:
    """[site]: when its goods are ready and loaded."""
    return np.nan_to_num(problem.time.ready + problem.time.loading)


def unloading_times(problem: Problem) -> Floats:
    return np.nan_to_num(problem.time.unloading)


@attrs.frozen(eq=False, kw_only=True)
class RouteTimes:
    """The parts of a route's time that one site's hub and central decide.

    Attributes:
        first: [site]: until its goods have been handled at its hub.
        up: [site]: from there to its central.
        onward: [site, l]: from there to central l.
        down: [site]: from its central to its hub.
        last: [site]: from its hub until goods for it are unloaded.
        longest: M.
    """

    first: Expression
    up: Expression
    onward: Expression
    down: Expression
    last: Expression
    longest: float


def _route_times(problem: Problem, assignment: Assignment, rows: Rows) -> RouteTimes:
    time = problem.time
    legs = Legs.of(time)
    inbound = departure_times(problem)[:, None] + time.matrix + np.nan_to_num(time.handling)
    outbound = time.matrix.T + unloading_times(problem)[:, None]
    return RouteTimes(
        first=define(rows, cp.sum(cp.multiply(inbound, assignment.hub), axis=1)),
        last=define(rows, cp.sum(cp.multiply(outbound, assignment.hub), axis=1)),
        onward=define(rows, assignment.central @ legs.across),
        up=define(rows, assignment.x @ legs.up),
        down=define(rows, assignment.x @ legs.down),
        longest=sum(leg.max() for leg in (inbound, legs.up, legs.across, legs.down, outbound)),
    )


def add_consolidation_rows(problem: Problem, assignment: Assignment, rows: Rows) -> None:
    """Eq 12 to 16: a central releases goods once all have arrived, and delivers them by β.

    For every sender i, receiver s and central l:

        release[l] ≥ first[i] + up[i] + onward[i, l]
        release[l] + down[s] + last[s] ≤ β + M (1 − central[s, l])
    """
    times = _route_times(problem, assignment, rows)
    senders = np.unique(problem.lanes.origin)
    receivers = np.unique(problem.lanes.destination)
    deadline = problem.time.consolidation_deadline * LIMIT_FACTOR
    release = cp.Variable((1, assignment.sites))
    arrival = column(times.first + times.up) + times.onward
    delivery = release + column(times.down + times.last)[receivers]
    rows += [
        release >= arrival[senders],
        delivery <= deadline + times.longest * (1 - assignment.central[receivers]),
    ]


@attrs.frozen(eq=False, kw_only=True)
class Deliveries:
    """What the rows on freshness need to know of the routes.

    Attributes:
        time: [lane]: the paper's Dt.
        same_hub: [lane]: 1 if both ends use one hub, which is then the only stop.
        longest: M.
    """

    time: Expression
    same_hub: Expression
    longest: float


def define_deliveries(problem: Problem, assignment: Assignment, rows: Rows) -> Deliveries:
    """Eq 17 to 19. Every part of Dt is bounded on both sides, so it is exact.

    For the lane from i to s, and every hub j and central l:

        hub[i, j] + hub[s, j] − 1 ≤ same_hub ≤ 1 − hub[i, j] + hub[s, j]
        |across − onward[i, l]| ≤ M (1 − central[s, l])
        up_and_down = up[i] + down[s], or 0 if same_hub
        Dt = first[i] + up_and_down + across + last[s]
    """
    origin = problem.lanes.origin
    destination = problem.lanes.destination
    hub = assignment.hub
    times = _route_times(problem, assignment, rows)

    same_hub = cp.Variable(len(origin), nonneg=True)
    rows += [
        column(same_hub) >= hub[origin] + hub[destination] - 1,
        column(same_hub) <= 1 - hub[origin] + hub[destination],
    ]

    across = cp.Variable(len(origin), nonneg=True)
    leeway = times.longest * (1 - assignment.central[destination])
    rows += [
        column(across) >= times.onward[origin] - leeway,
        column(across) <= times.onward[origin] + leeway,
    ]

    up_and_down = cp.Variable(len(origin), nonneg=True)
    both_links = times.up[origin] + times.down[destination]
    rows += [
        up_and_down <= both_links,
        up_and_down >= both_links - times.longest * same_hub,
        up_and_down <= times.longest * (1 - same_hub),
    ]

    time = define(rows, times.first[origin] + up_and_down + across + times.last[destination])
    return Deliveries(time=time, same_hub=same_hub, longest=times.longest)
