"""A memetic algorithm on a DEAP toolbox. `solver.py` describes it."""

from coldhub_ga.solver import GeneticAlgorithm

__all__ = ["GeneticAlgorithm"]
