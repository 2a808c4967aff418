"""The numbers that steer the genetic algorithm. What a user can set is in `options.py`."""

# Selection

TOURNAMENT_SIZE = 2
# Under roulette, an infeasible parent keeps this share of its odds. It is above 0 because such a
# design may still have good hubs to pass on.
INFEASIBLE_ODDS = 0.1

# Mutation

# A shake redraws from one to this many hubs. With fewer, local search tends to walk straight
# back; with more, the child keeps little of its parents.
MOST_HUBS_SHAKEN = 3
# It also redraws from none to this many centrals. Moving one reroutes all of its hubs.
MOST_CENTRALS_SHAKEN = 1
# With two levels, this share of the shakes instead move a few centrals within their own areas. A
# descent moves one at a time, and so misses what pays only if two do.
SHIFT_SHARE, MOST_CENTRALS_SHIFTED = 0.4, 2
# Where a descent is expensive, only the most promising of so many shifts gets one.
HEAVY_SHIFTS = 6
# This share of the children are then one parent with shifted centrals, whose descents are short.
ONLY_SHIFTED_SHARE = 0.5
# Where a metric has a limit, this share of the children are one parent's whole design, perturbed.
# The others inherit only hubs and centrals.
PERTURBED_SHARE = 0.5
# Such a child is the best of so many trials, each of which makes so many moves or reassignments.
PERTURBATIONS, PERTURBING_MOVES, PERTURBED_SITES = 12, 2, 6

# Where swaps are quick, after so many idle generations this share of the children also move a hub
# to another area. That takes about twice as long, and pays only once nothing else does.
IDLE_BEFORE_WIDENING, WIDENED_SHARE = 3, 0.75

# With trucks, or in a small problem with capacities, this share of all individuals are annealed.
ANNEALED_SHARE = 0.4

# Improving a child

# Random sets of centrals that the paper's local search tries; the paper gives no number. Each
# costs one evaluation of the design.
CENTRAL_DRAWS = 5

# Survival

# Places go first to individuals that differ from every survivor in the first of these numbers of
# hubs and centrals, then in the next. Greater distances keep more variety, but drop good designs.
SURVIVOR_DISTANCES = (2, 1)
# With many hubs, the first distance is this share of them, and the next is half of that.
SURVIVOR_SHARE = 0.3
# With two levels and expensive descents, this share of the places is for centrals that lie apart.
APART_SHARE = 0.6
# The best of all restarts. A population that has stalled gets them before it is given up.
HALL_OF_FAME = 4

# Tolerances

# A generation is idle unless its best gains this share of the objective, or sheds this much
# excess. Without them, rounding errors would put off a restart.
LEAST_GAIN = 1e-6
LEAST_EXCESS_GAIN = 1e-9
# An offer costs a full evaluation, so only a child within this share of the best is offered. The
# margin is for rounding, in which the search's objective may differ from the evaluator's.
OFFER_MARGIN = 1e-9

PLANNED_SURVIVORS = 4
"""Where routing is a decision, the backbones of so many of the best get their best plan."""
