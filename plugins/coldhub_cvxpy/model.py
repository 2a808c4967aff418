"""The formulation of Esmizadeh et al. (2021): its objective, over four families of rows.

    assignment.py   Eq 1 to 7           hubs and centrals
    routing.py      Eq 8 to 11          what the routes cost, and how long they take in all
    timing.py       Eq 12 to 19         the consolidation deadline, and each lane's delivery time
    cold_chain.py   Eq 20 to 27, 34     lateness, operations and spoilage

In their formulas, i and s are sites, j is a hub, and k and l are centrals. Each family appends to
one list of rows. docs/solvers.md lists where they depart from the print.
"""

from __future__ import annotations

import numpy as np

from coldchain_hub import Problem
from coldhub_cvxpy.assignment import Assignment
from coldhub_cvxpy.cold_chain import cold_chain_total
from coldhub_cvxpy.expressions import Floats, Rows
from coldhub_cvxpy.routing import routed_total
from coldhub_cvxpy.timing import add_consolidation_rows, departure_times, unloading_times


class PaperModel:
    """Builds `objective` and `constraints`."""

    def __init__(self, problem: Problem) -> None:
        weights = problem.objective.weights
        # With the mean as the objective, the scenarios of Eq 30 to 33 come down to mean flows.
        flow = _by_origin_and_destination(problem, problem.mean_flows)
        is_lane = _by_origin_and_destination(problem, 1)
        time_weight = weights["delivery_time"] * is_lane + weights["flow_time"] * flow

        rows: Rows = []
        assignment = Assignment(problem, rows)
        opening = weights["fixed"] * assignment.opening_cost
        transport = routed_total(
            assignment,
            rows,
            weights["transport"] * flow,
            problem.cost,
            collection=problem.cost.collection,
            distribution=problem.cost.distribution,
        )
        time_on_the_way = routed_total(assignment, rows, time_weight, problem.time)
        waits = departure_times(problem)[:, None] + unloading_times(problem)
        time_at_the_ends = (time_weight * waits).sum()
        cold_chain = cold_chain_total(problem, assignment, rows)
        if problem.time.consolidation_deadline < np.inf:
            add_consolidation_rows(problem, assignment, rows)

        self.assignment = assignment
        self.constraints = rows
        self.objective = opening + transport + time_on_the_way + time_at_the_ends + cold_chain


def _by_origin_and_destination(problem: Problem, by_lane: Floats | float) -> Floats:
    table = np.zeros((len(problem.sites), len(problem.sites)))
    table[problem.lanes.origin, problem.lanes.destination] = by_lane
    return table
