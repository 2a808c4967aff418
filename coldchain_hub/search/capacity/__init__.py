"""Allocation to hubs that are nearly full, where moves of one site are all blocked.

With the backbone fixed and linear costs c, this is a generalised assignment problem: give each site
i of size s(i) a hub k, so that no hub's load exceeds its capacity Q(k). It is solved by a
Lagrangian heuristic. `multipliers.py` finds a multiplier for each capacity, at which the sites that
still prefer a hub just fit. The capacity that this leaves unused is filled from the sites that are
nearly indifferent, by local search (`filling.py`) and, where there is time, by beam search
(`beam.py`). `allocation.py` drives them, and keeps a result only if its exact score is better.
"""
