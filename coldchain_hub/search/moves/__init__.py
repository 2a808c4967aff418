"""The changes that lead from one design to a neighbour, a file for each. Sites go by position.

A file has the move as a class, which plugins use on a `Design`, and as compiled functions, which
the search uses on its `State`: `estimate` guesses cheaply what the move would add, `price` says
exactly, and `apply` makes it. Moves of the backbone all have the same `price` and `apply`, in
`backbone.py`. Each brings its own `is_allowed`, `rewire` and `estimate`. Moves that change a
count are made and priced in Python, by `resizing.py`.
"""

from coldchain_hub.search.moves.change_central import ChangeCentral
from coldchain_hub.search.moves.change_role import ChangeRole
from coldchain_hub.search.moves.close_hub import CloseHub
from coldchain_hub.search.moves.exchange import Exchange
from coldchain_hub.search.moves.open_hub import OpenHub
from coldchain_hub.search.moves.reassign import Reassign
from coldchain_hub.search.moves.relink import Relink
from coldchain_hub.search.moves.swap_hub import SwapHub

__all__ = [
    "ChangeCentral",
    "ChangeRole",
    "CloseHub",
    "CompiledMove",
    "Exchange",
    "Move",
    "OpenHub",
    "Reassign",
    "Relink",
    "SwapHub",
]

CompiledMove = Reassign | Exchange | SwapHub | ChangeCentral | Relink
Move = CompiledMove | OpenHub | CloseHub | ChangeRole
