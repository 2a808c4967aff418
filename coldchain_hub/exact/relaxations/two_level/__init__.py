"""A Lagrangian bound on the designs with given centrals, quick enough to try on every set of them.

Given the centrals, a lane from a site i on facility f to a site j on another facility h pays

    up[f] + across[central of f, central of h] + down[h],

and nothing if f = h. So every lane is charged `up` at its origin and `down` at its destination, and
is owed a *refund* of both, times x[i, f] x[j, f]. That product is the only quadratic term. For
binary variables and any share w from 0 to 1,

    x[i, f] x[j, f] ≤ w x[i, f] + (1 − w) x[j, f],

so paying the refund in two shares, one to each site, never overstates a cost. The shares are the
duals of McCormick's (1976) inequalities, and subgradient ascent moves them beside the sites'
multipliers.

The step across is a sum over the splits of the centrals into two sides (`splits.py`), and is
charged and refunded in the same way for each. So is freshness (`costs.py`, `arrivals.py`). Every
cost then belongs to one assignment, and the bound of `lagrangian/location.py` applies. The
combination is ours: we know of no published source for it.
"""
