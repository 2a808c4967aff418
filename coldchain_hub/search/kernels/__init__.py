"""Compiled code and its array layouts. Nothing here is public."""
