"""Allocation to hubs that are nearly full.

Moving one site at a time gets stuck there: every good move is blocked. So a full hub charges a
*rent* for each unit of room, just high enough that the sites that still want it fit (`rents.py`).
What room that leaves is filled from the sites that are nearly indifferent (`filling.py`,
and with more care `beam.py`).

It all works on a `Market`, a table of linear prices. The books judge the outcome.
"""
