"""The model as solver-neutral rows, tables and bounds: whole, or for given hubs."""

from coldchain_hub.formulation.allocation import (
    DesignModel,
    allocation_model,
    opening_price,
    own_hubs_only,
)
from coldchain_hub.formulation.bounds import Bounds
from coldchain_hub.formulation.complete import complete_model, complete_model_refusal
from coldchain_hub.formulation.pairwise import DualAscent, PairPrices
from coldchain_hub.formulation.rows import LinearModel, ModelBuilder, Sum
from coldchain_hub.formulation.site_pairs import count_site_pairs
from coldchain_hub.formulation.warmup import compile_bounds, compile_cuts

__all__ = [
    "Bounds",
    "DesignModel",
    "DualAscent",
    "LinearModel",
    "ModelBuilder",
    "PairPrices",
    "Sum",
    "allocation_model",
    "compile_bounds",
    "compile_cuts",
    "complete_model",
    "complete_model_refusal",
    "count_site_pairs",
    "opening_price",
    "own_hubs_only",
]
