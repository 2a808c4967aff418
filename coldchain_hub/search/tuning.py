"""The constants of the search. None changes a price: they trade time against a design's quality.

The *scale* is the size of the objective. Amounts of money are given as shares of it, so that the
search is the same in any unit. docs/glossary.md has the other words.
"""

# --- What counts as a gain

ROUNDING = 1e-11
"""A site moves only for a gain above this share of the scale. Less may be rounding."""
CLEAR_GAIN = 1e-8
"""The same for a change of several sites or of the backbone, whose price sums more terms."""
SAME_SCORE = 1e-10
"""Backbones whose scores are this close, relatively, are taken for one on a shortlist."""
EXCESS_ROUNDING = 1e-9
"""A smaller change in the excess is rounding."""
EXCESS_RESIDUE = 1e-6
"""What adding and subtracting may leave of the lanes' excess. A real one is far greater."""
LOAD_RESIDUE = 1e-12
"""Likewise for a load, as a share of the whole volume."""
SUM_RESIDUE = 1e-11
"""And for a limited metric, as a share of its size in a typical design."""
CANCELLATION = 1e3
"""If a move divides the objective by this, its last digits are lost and it is priced afresh."""

# --- Broken constraints

BARRED_EXCESS = 0.2
"""The excess of a site on a hub that it may not use."""
HARD_PENALTY = 1e4
"""Times the scale: a price on excess at which no saving pays for a broken constraint."""
FIRST_PENALTY = 0.3
"""Times the scale of one hub: the mild price on excess that an infeasible design starts with."""
PENALTY_GROWTH = 20
"""What the penalty is multiplied by while the design stays infeasible."""
BREAKOUTS = 8
"""How often a descent that ends infeasible goes on, with more weight on what is broken."""
BREAKOUT_WEIGHT = 4.0
"""What the weight of a broken constraint is multiplied by each time."""
OVERLOAD_GUESS = 0.3
"""Times the scale of one hub: the guessed price of a new hub that could take none of its load."""

FIRST_LIMIT_PRICE, FIRST_LIMIT_PRICE_STEP, LIMIT_PRICE_ROUNDS = 0.3, 4.0, 8
"""A limited metric's price starts where it is this share of the scale, and moves by this factor."""
LIMIT_PRICE_PATIENCE = 20
"""Of the descent in each of those rounds."""

# --- The sizes of problems

SMALL_WORK, SMALL_SITES = 12_000, 60
"""Up to so many lanes × hubs, and sites, a problem is *small*: every move is priced in full."""
HEAVY_WORK = 150_000
"""Past so many lanes × hubs it is *heavy*, if lanes must be priced one by one."""
MEDIUM_SITES = 300
FEW_HUBS = 6
"""With so few hubs, ruling one out for a site takes as long as pricing it."""
MANY_HUBS = 30
"""With more, a central hands over only to its own hubs."""

THOROUGH_CANDIDATES = 100
"""With tables and so few candidates, trials are so quick that every replacement is listed."""
TABLED_SHARE = 0.5
"""Tables are made if this share of the lanes is unpaired,"""
MOST_TABLED_NUMBERS, MOST_TABLED_LANES = 80_000_000, 50_000_000
"""and they hold so many numbers at most, from pricing so many lanes."""
MOST_PRICES_FOR_LIMIT_DESCENTS = 2_000_000
"""In larger tables, limits are priced by descents that end at their first failure."""

# --- Which moves are priced in full

SITE_MARGIN = 0.08
"""A site's move is priced in full if its linear price is at most this share worse."""
LEAST_SITE_MARGIN, SITE_MARGIN_PER_SHARE = 0.05, 10
"""On small problems that margin follows the share of freshness in the objective."""
FINAL_MARGIN_FACTOR = 3
"""The margin is this much wider for a design that is kept than for a trial."""
PAIR_MARGIN = 0.15
"""On small problems, the margin for the first of two moves that only pay together."""
SMALL_TRIAL_MARGIN, MEDIUM_TRIAL_MARGIN, LARGE_TRIAL_MARGIN = 0.05, 0.01, 0.004
"""A new backbone gets its sites allocated if it starts at most this share of the scale worse."""
BLIND_TRIAL_MARGIN = 1.0
"""The same, where the problem has a feature that linear prices do not know."""
LEAST_SMALL_TRIAL_MARGIN = 0.02
"""On small problems where freshness is a small share, the trial margin shrinks down to this."""
LINEAR_TRIAL_FACTOR = 3
"""By linear prices alone, a backbone must be this many trial margins worse to be dropped."""
RENTED_TRIAL_FACTOR = 0.1
"""The same where linear prices are exact, by the bound that the rents give."""
ALLOCATED_TRIAL_FACTOR = 0.2
"""Once its sites have moved, it is dropped if it is this many trial margins worse."""

# --- Hubs that are nearly full

AUCTION_ROUNDS = 30
"""Over all full hubs. They end sooner once no site moves."""
MOST_OVERBID = 1.2
"""A rent rises to at most this many times the highest bid that lost."""
MARKET_PASSES = 2
"""Where lanes are paired, the prices change as sites move, so the rents are found so many times."""
MARGINAL_SITES_PER_HUB = 24
"""For each full hub, so many sites are tried in filling the room that is left."""
SHOVES = 8
"""The largest of them are tried on another hub, under new rents."""
WIDEST_BEAM, BEAM_WORK = 1_000, 3_000_000
"""The most plans, and the most of them × marginal sites × hubs²."""
NEAR_MISSES, REMEMBERED_BACKBONES = 4, 200
"""Trials get neither, so the best few of a descent are allocated again with care."""
MOST_SITES_FOR_PAIRS = 2_000
"""With more, looking for two moves that only pay together takes too long, and gains little."""

# --- Annealing a small design

ANNEALING_STEPS, HEAT = 10_000, (0.018, 0.003)
"""The first and the last temperature are shares of the scale."""
ANNEALED_EXCHANGES, ANNEALED_BACKBONE_MOVES, ANNEALED_FAR_SWAPS = 0.25, 0.15, 0.03
"""Their shares of the steps. The last are among the second, and the rest reassign a site."""
ANNEALED_PENALTY, PENALTY_TIDES = (0.1, 3.0), 15
"""Times the scale: the penalty rises from the one to the other, so many times."""
STEPS_PER_SITE, MOST_ANNEALING_STEPS, HEAT_OF_A_SITE = 200, 100_000, (0.1, 0.01)
"""With trucks, a larger design is annealed too. Its temperatures are shares of a site's scale."""
ANNEALED_REACH = 1.5
"""A site then tries only hubs whose linear price is at most so many times that of its own."""

# --- Trucks

USUAL_FILL = 0.8
"""Linear prices take trucks between hubs to be this full."""
TRUCK_SITE_MARGIN, TRUCK_TRIAL_MARGIN = 0.15, 0.02
"""One trip more or less is a large step that those prices do not see, so the margins are wider."""

# --- The interchange

NEAREST_AREAS, NEAREST_SPARE = 5, 10
"""A site knows as many places as the areas of so many hubs hold, and a few more;"""
MOST_NEAREST_SHARE, MOST_NEAREST = 0.3, 10_000_000
"""unless that is over this share of the places, or over so many for all sites together."""
LEAST_GRAFTS, HUBS_PER_GRAFT, LONGEST_GRAFT = 3, 2, 12
"""Walks to a donor start at a few of its hubs, and one in so many. Each has a few swaps."""
HUBS_PER_KICK = 4
"""For every so many hubs, one swap at random is tried too."""

# --- How long to go on

PATIENCE = 120
"""Backbone moves that may fail in a row before a descent ends."""
INFEASIBLE_PATIENCE_FACTOR = 3
"""Estimates know nothing of broken constraints, so an infeasible design tries more moves."""
STALE_FAILURES, STALE_PATIENCE_DIVISOR = 4, 12
"""After a success the estimates are stale. They are renewed after 4 + patience / 12 failures."""
MOST_PASSES = 60
"""Over all sites, in one allocation. It ends far sooner unless it cycles."""
QUICK_PASSES = 2
"""Over all sites, when only those around a changed hub may move."""

KICKS_IN_A_ROUND, LONGEST_KICK, IDLE_ROUNDS = 8, 8, 10
"""The defaults of iterated local search: attempts in a round, the most random moves in one, and
the rounds without an improvement that end it. Its docstrings quote the first two."""

# --- Starting

SKETCHES = 3
"""On a heavy problem, the quick descents of which a sketch is the best."""
SKETCH_PATIENCE = PATIENCE // 2
SETTLED_SKETCH_SHARE, SETTLING_PATIENCE = 0.5, PATIENCE // 4
"""On others, how often a sketch first has its hubs settle around its centrals, and for how long."""
MOST_DRAWS = 40
"""More hubs than this are drawn several at a time."""
BASE_ODDS = 1e-3
"""Of the mean odds: what even a well-served site has of being drawn as a hub."""

# --- Free numbers of hubs and centrals

RESIZE_TRIALS = 3
"""Of each kind, the changes of size that get their sites allocated."""
RESIZE_PATIENCE_DIVISOR = 3
"""The best of each kind then gets a descent with this much less patience."""
HUB_COUNT_SPREAD = 0.2
"""The standard deviation of a random number of hubs, as a share of the typical one."""
FEWEST_CENTRALS_SHARE = 0.5
"""How often a random backbone has the fewest centrals. Each further one is as much less likely."""
FEWEST_GREEDY_HUBS, MOST_GREEDY_PRICES = 100, 300_000
"""Candidates × sites that the guess at the typical number of hubs looks at."""
RESIZE_SHARE = 0.2
"""Of random moves, those that change a number that is free."""

# --- Prohibitive values

SCALE_RANGE = 1e3
"""A descent that ends this many times above or below the scale goes on at the new scale."""
MOST_RESCALINGS = 3
STEEPEST_TIME_SLOPE = 100
"""Times the linear price. A steeper price of lateness stands for a ban, and would drown costs."""

URGENCY_SPREAD, URGENCY_REACHES = 0.2, (0.5, 1.0, 1.5)
"""A lane's own slope is a mean over these multiples of this share of the mean time, each way."""

# --- Random moves

NEAR_SWAP_SHARE, SWAP_SHARE, RELINK_SHARE, BACKBONE_SHARE = 0.35, 0.7, 0.8, 0.95
"""Running totals: a hub gives way to one of its own sites, or to any site; a hub takes another
central; a central hands over. The rest reassign a site."""
RANDOM_MOVE_DRAWS = 100
"""Draws of a move that does not apply, after which the design is taken to have none."""
