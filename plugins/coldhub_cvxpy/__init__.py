"""The complete MILP, stated in CVXPY so that any of its backends can solve it."""

from coldhub_cvxpy.solver import CvxpySolver

__all__ = ["CvxpySolver"]
