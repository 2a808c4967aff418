"""Heuristics for solvers: construction, repair, moves, local search and iterated local search."""

from coldchain_hub.model.pareto import thin as thin_front
from coldchain_hub.search.blocks import Search
from coldchain_hub.search.iterated import iterated_local_search, kick, restart
from coldchain_hub.search.moves.kinds import (
    ChangeCentral,
    ChangeRole,
    CloseHub,
    Exchange,
    Move,
    OpenHub,
    Reassign,
    Relink,
    SwapHub,
)
from coldchain_hub.search.scored import Scored

__all__ = [
    "ChangeCentral",
    "ChangeRole",
    "CloseHub",
    "Exchange",
    "Move",
    "OpenHub",
    "Reassign",
    "Relink",
    "Scored",
    "Search",
    "SwapHub",
    "iterated_local_search",
    "kick",
    "restart",
    "thin_front",
]
