"""NSGA-II on pymoo, and the parts that any other algorithm of pymoo needs."""

from coldhub_nsga2.operators import (
    Genome,
    NetworkCrossover,
    NetworkMutation,
    NetworkProblem,
    NetworkSampling,
    NetworkTermination,
)
from coldhub_nsga2.solver import Nsga2

__all__ = [
    "Genome",
    "NetworkCrossover",
    "NetworkMutation",
    "NetworkProblem",
    "NetworkSampling",
    "NetworkTermination",
    "Nsga2",
]
