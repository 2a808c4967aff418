"""The paper's formulation in CVXPY."""

from coldhub_cvxpy.solver import PaperFormulation

__all__ = ["PaperFormulation"]
