"""Frozen data that validates itself: problems, solutions, results and fronts."""
