"""The constants of the relaxation. None changes what is proven, only how soon."""

from coldchain_hub.formulation.relaxation import Schedule

# --- Which method

FEW_BACKBONES, FEW_TIMED_BACKBONES, FEW_UNPAIRED_BACKBONES = 200_000, 100_000, 200
"""So few are listed sooner than the relaxation is solved. Freshness makes each dearer to list."""
FEW_FOR_EACH_SET = 200
"""And so few for each set of centrals are listed sooner than the set is bounded."""
FEW_FOR_EACH_ENTRY = 0.1
"""Likewise for each entry of the tables of pairs, in a flat network with freshness."""
MOST_BACKBONES = 20_000_000
"""More are never listed by choice."""
MOST_CHOICES, MOST_PAIRED_CHOICES = 20_000_000, 1_500_000
"""Sites × links, for the sake of memory. With pairs, each also has a coefficient in many cuts."""
MANY_CENTRAL_SETS, MOST_CENTRAL_SETS = 20_000, 5_000_000
"""With many, a run may end before all are bounded. With more than the most, none is."""

FEW_SITES_TO_A_HUB = 40
"""With so few, even terms that have no rows or cuts get an LP."""

# --- Climbs

ROOT_CLIMBS = (Schedule(600, 0.1, 1e-4), Schedule(600, 0.01, 1e-6))
CHILD_CLIMB = Schedule(300, 0.05, 1e-4)
"""Where there is no LP."""
WIDE_CLIMBS = (Schedule(100, 0.1, 0.01), Schedule(200, 0.03, 1e-3), Schedule(200, 0.01, 1e-4))
"""Where there are too many sites for one. These are short, so that the bound rises soon."""
ROW_CLIMB, ROW_ROUNDS = Schedule(60, 0.08, 0.005), 10
"""To find the duals of rows with no LP: a climb for each of so many guesses."""
FIRST_STRIDE, STRIDE_GROWTH, STRIDE_SHRINKAGE = 0.005, 2.0, 0.4
"""From one guess to the next: at first a share of the objective, then by whether it overshot."""
FIRST_CLIMB, ROUND_CLIMB = Schedule(100, 0.1, 1e-3), Schedule(80, 0.03, 3e-4)
"""Before the first LP, and after each."""
CENTRALS_CLIMB, POLISH = Schedule(500, 0.15, 0.004), Schedule(50, 0.01, 1e-3)
"""For given centrals: with the shares of the refunds, and then the multipliers alone."""
WORTH_ANOTHER_CLIMB = 0.8
"""Given centrals are climbed on again while each climb leaves less than this share of choices."""
CLIMB_NOISE = 0.02
"""A link that a climb had open less often counts as closed."""

# --- Columns

FIRST_LINKS_PER_HUB, FIRST_SPARE_LINKS = 2, 10
NEW_LINKS, HUBS_PER_NEW_LINK = 5, 4
"""In each round: so many, and one more for every few hubs."""
STEERING_ROUNDS = 3
"""Of columns and cuts in a step of the pump. Few will do, since the earlier ones stay."""
FRACTION = 1e-6
"""A smaller share in the LP's point is rounding."""

# --- Cuts

NEAREST_LINKS = 4
POINT_SHARE, LEAST_MEAN = 0.5, 0.01
"""The latest point's share in the running mean, and the least share that is kept there."""
LITTLE, NUDGE = 0.2, 0.01
"""If the mean's cuts close less of the gap, cut at the point, nudged towards the mean."""
WORTH_ADDING = 0.9
"""A cut that is broken by less than this share of the mean is left out: cuts make pivots slow."""
WORTH_CUTTING = 0.1
"""In SCIP, a fractional point is cut off only if that closes this share of its node's gap."""
CUT_TOLERANCE = 5e-8
"""In SCIP, a design may be priced too low by this share of the objective."""

# --- When a node is done

SETTLED = 2e-8
"""A smaller share of the objective is not worth a column or a cut."""
ROOT_PATIENCE, CHILD_PATIENCE = 0.05, 0.2
"""It is left once it could close only this share of its gap."""
STALL_ROUNDS, STALL_SHARE = 8, 0.01
"""Or once so many rounds have closed less than this share."""
STALL_ROUNDS_FOR_COLUMNS = 40
"""A root whose LP clearly lacks columns gets at least so many."""
