"""The constants of the exact solver. None changes what is proven, only how soon."""

from coldhub_scip.relaxed import Schedule

LEAST_GAP = 2e-7
"""Designs that could gain less are not sought: within what counts as optimal, above rounding."""
SPARE_GAP = 1e-6 - LEAST_GAP
"""What rounding may add to that, within what counts as optimal."""

# --- The first design

MOST_HUBS_TO_MOVE = 40
"""With more, local search takes longer than the relaxation to find a good design."""
MOST_DESCENTS, FEWEST_DESCENTS, SITES_PER_DESCENT = 48, 2, 4
PATIENCE, SHORT_PATIENCE = 60, 20
ATTEMPTS = 4
"""Rounds of descents, if the first finds nothing feasible."""

# --- Branching

WHOLE = 1e-4
"""A share that is nearer to 0 or 1 is no fraction."""
PLUNGE = 0.8
"""A tree goes on downwards while its node has closed less than this share of the tree's gap."""
FEW_CHOICES, CHOICES_FOR_SCIP = 150, 1_500
"""SCIP takes over once so few choices are undecided: the second if no hub is in doubt."""
PLAIN_CHOICES_FOR_SCIP = 6_000
"""The same where there are no rows or cuts."""
MOST_ENTRIES, MOST_TIERED_ENTRIES = 40_000_000, 2_000_000
"""In the tables of pairs: in a flat network, and for one set of centrals."""
ENTRIES_PER_BACKBONE = 400
"""Listing one backbone takes about as long as so many entries take in the relaxation."""
MOST_LISTED = 10_000
"""Backbones of one node."""
WORTH_COMPACTING = 100_000
"""Sites × links, past which a node that has lost half its links gets a relaxation of its own."""
LARGE_PART = 1_000_000
"""One of so many is finished before others are begun, for the sake of memory."""

# --- Sets of centrals

LESSON, SIEVE_CLIMB = Schedule(300, 0.1, 0.003), Schedule(100, 0.1, 0.01)
SECONDS_TO_JUDGE, HOPELESS_EARLY, HOPELESS_LATE = 3.0, 10.0, 1.5
"""They are given up if they seem to need so many times the time left, before or after halfway."""

# --- Listing backbones

MOST_TABLE_CELLS = 30_000_000
"""Pairs of sites × hubs², past which one backbone's tables are too large to list any."""
LISTED_ANYWAY = 200
"""So few backbones are listed even where the complete model would be small."""
MANY_BACKBONES = 20_000_000
STAGES = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8)
"""With that many, these shares of the gap are closed first, so the bound rises on the way."""
MOST_SETS_IN_A_BATCH, BACKBONES_IN_A_BATCH = 1_000, 20_000
BATCHES_PER_THREAD = 4
MOST_WAITING = 20_000
"""Backbones that passed the cheap bounds, past which they are settled before more are listed."""

# --- Settling them

ASCENTS_AT_A_TIME = 16
"""Between these the cutoff is renewed. It does not follow the threads, so that a seed repeats."""
ASCENT_ROUNDS = (2, 4, 8, 16, *[30] * 10)
"""Most backbones fall to the first few rounds, so the bound is looked at often at first."""
STALLED_RISE = 1e-2 * LEAST_GAP
"""Dual ascent gives up once it rises by a smaller share."""
