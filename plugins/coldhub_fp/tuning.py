"""The numbers that steer the pump. What a user can set is in `solver.py`.

A *heavy* problem is one on which a descent takes seconds; see `Search.heavy`. A *pair* is two
sites whose hubs matter to each other, and most of the work grows with the number of those.
"""

# Screening

# Descents that look for good backbones: a few, one more for every so many sites, up to a limit.
# More make it likelier that the best links are on the shortlist, and delay the first LP.
LEAST_DESCENTS = 4
SITES_PER_EXTRA_DESCENT = 6
MOST_DESCENTS = 16
HEAVY_DESCENTS = 2
# Failed backbone moves that end a descent. More pass better backbones, and take longer.
PATIENCE = 120
HEAVY_PATIENCE = 25
# Screening is repeated until its best design is feasible. This ends it where none is.
MOST_SCREENINGS = 12
# Backbones that a screening keeps: plenty, since good ones share most of their links.
BACKBONES_KEPT = 200

# The shortlist

# Room for this many links beyond one backbone's, so that the LP has a choice however many hubs
# there are. The help of the option `links` quotes it.
SPARE_LINKS = 15
# Links that a site may choose from. More miss fewer good allocations, but a round of cuts takes
# time in proportion to pairs × choices², which TABLE_CELLS caps.
LEAST_CHOICES = 2
MOST_CHOICES = 20
TABLE_CELLS = 3_000_000
# Pairs × backbones that can be allocated in a few seconds. It caps iterations and the safeguard.
ALLOCATION_BUDGET = 400_000

# The LP's prices

# Prices are scaled so that a good design costs about this, since the LP solver's tolerances are
# absolute. Every other price of the LP is a multiple of it.
DESIGN_PRICE = 1_000.0
# The price of a broken constraint. It is finite so that the LP always has a point. A higher one
# keeps the LP further from broken designs, and makes the cuts steeper and harder to solve.
BROKEN_PRICE = 0.3 * DESIGN_PRICE
# No single price counts for more. Whoever pays this much has lost already, and a prohibitive
# price at its full size would push the real ones below the LP solver's tolerances.
GREATEST_PRICE = 10 * DESIGN_PRICE
# The price of overloading a hub by all the flow there is. It trades the same things.
OVERLOAD_PRICE = 10 * DESIGN_PRICE
# Keeps the LP bounded before it has cuts. It is far below 0, since satisfaction lowers a price.
LOWEST_GROUP_PRICE = -1e3 * DESIGN_PRICE

# The LP's cuts

# Rounds of cuts in a full solve. Each brings the LP's value nearer the true price, and adds rows.
CUT_ROUNDS = 12
# Nonzeros that a round may add; SCIP's LP solver slows down sharply on more. It sets the number
# of groups, down to the least below: with fewer, the cuts would need too many rounds.
CUT_NONZEROS = 6_000
LEAST_GROUPS = 4
# No price cuts are added once the LP underrates the pairs by less than this in all.
LEAST_TOTAL_SHORTFALL = 2e-5 * DESIGN_PRICE
# A group gets no cut for less than its equal part of this, as the row would hardly move the point.
LEAST_GROUP_SHORTFALL = 1e-6 * DESIGN_PRICE
# A smaller coefficient is a rounding error, and is dropped to keep the row short.
LEAST_COEFFICIENT = 1e-9
# How far a value may be from 0, 1 or a limit and count as on it: about the LP solver's accuracy.
TOLERANCE = 1e-6

# The strong pump

# What the distance to the rounding weighs against the true cost, shared among a backbone's links.
# It starts small, so that the cost leads, and grows in each iteration until it forces a whole
# backbone. Faster growth takes fewer iterations, and passes fewer good backbones.
FIRST_DISTANCE_WEIGHT = 0.002 * DESIGN_PRICE
DISTANCE_GROWTH = 1.5
# After this many iterations the distance outweighs a whole design several times, so growth ends.
MOST_GROWTH_STEPS = 20
# Rounds of cuts in each iteration but the first. Few will do, since the earlier cuts stay.
CUT_ROUNDS_PER_ITERATION = 1
# Every so many iterations, a row forbids the current backbone. A shorter interval sees more
# backbones, and lets the LP settle less.
FORBID_EVERY = 3
# To leave a cycle, each link's openness is moved at random by up to this. It is above one half,
# so that a closed link can overtake one that is fully open.
CYCLE_NOISE = 0.7

# The paper's pump

# Screened backbones that it tries if it has found no feasible design. Each costs an allocation.
FALLBACK_BACKBONES = 3

# Allocating one backbone

# The nearest hubs that a site may choose from; fewer where the pairs make the tables large.
ALLOCATION_CHOICES = 6
LARGE_ALLOCATION_CHOICES = 3
LARGE_PROBLEM_PAIRS = 10_000
# A rounded design within this share of its LP's value leaves a MIP too little to gain.
ROUNDING_GAP = 1e-4
# A MIP with up to this many columns is quick, and gets all choices. A larger one gets only those
# that the LP used, and none is tried if the open choices, squared, pass the second number.
SMALL_MIP_COLUMNS = 8_000
MOST_MIP_SIZE = 8 * SMALL_MIP_COLUMNS
# The MIP is there to find a design and not to prove it, so it ends at this gap or these nodes.
MIP_GAP = 1e-5
MIP_NODES = 300

# The progress shown as each step begins: a rough guess at the share of the time that has passed.

PROGRESS_RELAXING = 0.3
PROGRESS_PUMPING = 0.4
PROGRESS_SAFEGUARD = 0.8
PROGRESS_POLISHING = 0.9

# Where a limit has left the pump with no design, local search goes on from the nearest miss. Each
# round has so many attempts, each after up to so many random moves.
RESCUE_ATTEMPTS, MOST_RESCUE_MOVES = 8, 8
RESCUE_IDLE_ROUNDS = 10
