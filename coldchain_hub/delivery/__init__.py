"""Builds real delivery tours for a plan, with PyVRP. The evaluator then prices them.

A tour has three forms. A `Route` is what the search changes: a hub's slot and the stops, as PyVRP
uses the word. It has nothing to do with a lane's route. A `Circuit` adds the scenario and the
rounds that repeat it, for the evaluator. A `Tour` is one run of it, by site id, with its figures.
"""
