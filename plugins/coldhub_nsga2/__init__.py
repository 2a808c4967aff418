"""NSGA-II on pymoo."""

from coldhub_nsga2.solver import Nsga2

__all__ = ["Nsga2"]
