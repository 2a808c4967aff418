"""SCIP for the `fp` and `milp` plugins, so that the core needs no solver library."""

from coldhub_scip.lp import Lp
from coldhub_scip.mip import MipOutcome, minimise, minimise_to_scale

__all__ = ["Lp", "MipOutcome", "minimise", "minimise_to_scale"]
