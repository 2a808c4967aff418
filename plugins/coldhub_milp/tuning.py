"""The constants of the exact solver. None changes what is proven, only how soon."""

LEAST_GAP = 2e-7
"""Designs that could gain less are not sought: within what counts as optimal, above rounding."""
OPTIMAL_GAP = 1e-6
"""What counts as optimal."""

# --- The first design

MOST_DESCENTS, FEWEST_DESCENTS, SITES_PER_DESCENT = 48, 2, 4
PATIENCE, HEAVY_PATIENCE = 60, 20
ATTEMPTS = 4
"""Rounds of descents, if the first finds nothing feasible."""

# --- Listing backbones

MOST_TABLE_CELLS = 30_000_000
"""Pairs of sites × hubs², past which one backbone's tables are too large to list any."""
FEW_BACKBONES = 200
"""So few are listed even where the complete model would be small."""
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
