"""The constants of the search for tours."""

# A subproblem takes whole tours until it has about so many stops. PyVRP is near the optimum within
# seconds at this size, and its matrices stay small whatever the size of the problem.
STOPS_IN_A_SUBPROBLEM = 250
# It takes at least so many tours, unless they have more than the most stops, which bounds memory.
LEAST_TOURS, MOST_STOPS_IN_A_SUBPROBLEM = 3, 2_000

# PyVRP's iterations for each stop double from pass to pass, up to this. So a short time limit is
# spread over all tours, and a long one is not spent on starting again and again.
MOST_ITERATIONS_FOR_A_STOP = 32
# A design is finished after so many passes at that effort without a gain of this share.
IDLE_PASSES, LEAST_GAIN = 3, 1e-5
# Sites keep their hubs in the first passes, which build the tours. Then three kinds of pass take
# turns: sites move freely within the hubs' room, they move under limited fleets (see `vrp.py`), and
# they keep their hubs, so that no work is lost on moves that a full hub rejects.
PASSES_BEFORE_THE_CYCLE, CYCLE = 2, ("move", "exchange", "keep")
# Sites stop moving once the evaluator has refused so many allocations.
MOST_REFUSALS = 3

# A design is dropped if it is behind the leader by more than a share of what the leader's tours
# cost. The share is the first number after the first pass, and halves down to the second.
FIRST_MARGIN, LEAST_MARGIN = 0.6, 0.03

# The most stops that all tours together may list, in all rounds and scenarios.
MOST_LISTED_VISITS = 2_000_000
