"""The model as solver-neutral rows, tables and bounds: whole, or for given hubs."""

from coldchain_hub.evaluation.extent import least_objective
from coldchain_hub.formulation.mip.complete import (
    allocation_model,
    complete_model,
    complete_model_refusal,
    opening_cost_of,
    own_hubs_only,
)
from coldchain_hub.formulation.mip.design_model import DesignModel
from coldchain_hub.formulation.mip.rows import LinearModel, ModelBuilder, Sum
from coldchain_hub.formulation.pairs.costs import PairTables
from coldchain_hub.formulation.pairs.dual_ascent import DualAscent
from coldchain_hub.formulation.pairs.site_pairs import count_site_pairs

__all__ = [
    "DesignModel",
    "DualAscent",
    "LinearModel",
    "ModelBuilder",
    "PairTables",
    "Sum",
    "allocation_model",
    "complete_model",
    "complete_model_refusal",
    "count_site_pairs",
    "least_objective",
    "opening_cost_of",
    "own_hubs_only",
]
