"""The constants of the search for tours."""

# A subproblem takes whole tours until it has about so many stops. PyVRP is near the optimum within
# seconds at this size, and its matrices stay small whatever the size of the problem.
STOPS_IN_A_SUBPROBLEM = 250
# It takes at least so many tours, unless they have more than the most stops, which bounds memory.
LEAST_TOURS, MOST_STOPS_IN_A_SUBPROBLEM = 3, 2_000

# Each pass has a kind, and a number of PyVRP's iterations for each stop. Sites either "keep" their
# hubs, "move" within the hubs' room, or "exchange" hubs under limited fleets (see `vrp.py`). The
# effort grows, so that a short time limit is spread over all tours. Moves get less of it at first,
# since a full hub rejects most of them. The very first pass is a descent alone.
FIRST_PASSES = (
    *(("keep", 0), ("keep", 1), ("move", 1), ("keep", 2), ("keep", 4), ("move", 2)),
    *(("exchange", 2), ("keep", 8), ("keep", 16), ("move", 8), ("exchange", 8)),
)
# These follow in turn, until all have run without a gain of this share of the objective.
LATER_PASSES, LEAST_GAIN = (("keep", 32), ("move", 32), ("exchange", 32)), 1e-5
# Sites stop moving once the evaluator has refused so many allocations in a row.
MOST_REFUSALS = 3

# A design is dropped if it is behind the leader by more than a share of what the leader's tours
# cost. The share starts at the first number, and shrinks by the factor in each pass, to the least.
FIRST_MARGIN, MARGIN_FACTOR, LEAST_MARGIN = 0.6, 0.7, 0.03

# The most stops that all tours together may list, in all rounds and scenarios.
MOST_LISTED_VISITS = 2_000_000
