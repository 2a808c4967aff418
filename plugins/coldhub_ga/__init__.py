"""A genetic algorithm on a DEAP toolbox."""

from coldhub_ga.solver import GeneticAlgorithm

__all__ = ["GeneticAlgorithm"]
