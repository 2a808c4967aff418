"""Benders cuts for pairwise prices, from the duals of one small transport problem for each pair.

An LP splits one site among its choices as x, and another as y. The least that their table can then
cost is a transport problem: ship x to y at the table's prices. Its duals u and v have
u[a] + v[b] ≤ table[a, b] everywhere, so u·x + v·y never overstates the pair's price, and is exact
at this point.
"""

from __future__ import annotations

from coldchain_hub.formulation.pairs.transport import Transport, solve
from coldchain_hub.pricing.compiling import by_reference, kernel
from coldchain_hub.pricing.layout import Array


@kernel
def add_duals(
    tables: Array,
    pairs: Array,
    counts: Array,
    point: Array,
    groups: Array,
    cuts: Array,
    scratch: Transport,
) -> None:
    """Add each pair's duals at `point[site, choice]` to `cuts[its group, site, choice]`."""
    work = by_reference(scratch)
    for pair in range(len(pairs)):
        first, second = pairs[pair, 0], pairs[pair, 1]
        rows, columns = counts[first], counts[second]
        for a in range(rows):
            work.rows[a].left = point[first, a]
        for b in range(columns):
            work.columns[b].left = point[second, b]
        solve(work, tables[pair], rows, columns)
        for a in range(rows):
            cuts[groups[pair], first, a] += work.rows[a].dual
        for b in range(columns):
            cuts[groups[pair], second, b] += work.columns[b].dual
