"""The moves that lead from a design to its neighbours. Sites and hubs go by position.

`kinds.py` has each move as a class, which plugins apply to a `Design`; `listing.py` lists those
and `drawing.py` draws one at random. The compiled descent makes the same moves on its `State`:
those of one site in `reassign.py`, and those of the backbone in `backbone.py`. There, `estimate`
is a cheap guess at a move's effect, `evaluate` is exact, and `apply` makes the move. Moves that
change the number of hubs or centrals are not compiled, and `search/resizing.py` tries them.
"""
