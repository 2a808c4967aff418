"""The modified Feasibility Pump."""

from coldhub_fp.solver import FeasibilityPump

__all__ = ["FeasibilityPump"]
