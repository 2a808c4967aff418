"""Branching on partial sets of hubs, under a p-median bound."""

from __future__ import annotations

from coldchain_hub.pricing.compiling import kernel
from coldchain_hub.pricing.kernels.layout import Array


@kernel
def next_hub_sets(
    prices: Array,
    opening: Array,
    multipliers: Array,
    gains: Array,
    served: Array,
    path: Array,
    cutoff: float,
    found: Array,
) -> int:
    """Continue a depth-first walk, write the sets below `cutoff` to `found`, and count them.

    Rows of `prices` are candidates, in the order of their Lagrangian gains, of which `gains` is
    the running sum. `served[depth]` holds each site's least price so far, then the opening costs.
    `path` holds the row taken at each depth, then the depth, which is -1 once the walk is over.
    """
    size, count, sites = found.shape[1], 0, prices.shape[1]
    depth = path[size]
    for _ in range(20_000_000 // sites):
        if depth < 0 or count == len(found):
            break
        path[depth] += 1
        row, left = path[depth], size - depth - 1
        if row + left >= len(prices):
            depth -= 1
            continue
        opened = served[depth, sites] + opening[row]
        exact, relaxed = opened, opened + gains[row + 1 + left] - gains[row + 1]
        for site in range(sites):
            price = min(served[depth, site], prices[row, site])
            served[depth + 1, site] = price
            exact += price
            relaxed += min(price, multipliers[site])
        served[depth + 1, sites] = opened
        if left == 0 and exact < cutoff:
            for position in range(size):
                found[count, position] = path[position]
            count += 1
        elif left > 0 and relaxed < cutoff:
            depth += 1
            path[depth] = row
    path[size] = depth
    return count
