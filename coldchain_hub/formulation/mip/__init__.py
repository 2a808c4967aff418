"""The problem as one mixed-integer linear program, for any solver. `complete.py` is the entry."""
