"""The exact solver."""

from coldhub_milp.solver import ExactSolver

__all__ = ["ExactSolver"]
