"""The exact front of the objective against one metric."""

from coldhub_epsilon.solver import EpsilonConstraint

__all__ = ["EpsilonConstraint"]
