"""The rules of the model, a file for each. Nothing here is public.

A file holds its rule's exact price, and beside it the estimates and floors that stand in for it.
"""
