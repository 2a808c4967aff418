"""A bound on the designs with given centrals, quick enough to try on every set of them.

A lane between two hubs pays three steps: up to its first central, across, and down to its last hub.
The first depends only on its origin's link, and the last on its destination's. But a lane within
one hub's area pays neither. So every lane is charged both, and the *refund* is shared between its
two sites, who each get their part by using the hub. However it is shared, no design pays less than
it is charged, and so the shares are multipliers too, which the climb learns.

The step across is charged and refunded in the same way, for each split of the centrals into two
sides. So is freshness, at the least time that the origin's link allows.
"""
