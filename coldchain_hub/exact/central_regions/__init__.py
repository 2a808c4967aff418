"""Spatial branch-and-bound on where the centrals lie, for problems with very many sets of them.

A *region* is a node of a k-d tree over the candidates for centrals (`tree.py`). A node of the
search gives each central a region, and is branched on by halving one of them, until each region is
a single candidate. So some thousands of nodes cover millions of sets, and the global bound rises
from the start.

A node is bounded like a set of centrals in `relaxations/two_level`, whose docstring has the method
and whose `layout.py` has the terms. Each step to or from a central is lowered to its least over the
region. The bound is lighter than that for a set, so that it takes milliseconds on 1,000 sites: it
stores no table of costs (`ascent.py`), and it looks freshness up (`freshness.py`).
"""
