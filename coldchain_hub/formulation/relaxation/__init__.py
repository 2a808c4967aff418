"""The tables, cuts and bounds of the relaxation. docs/proofs.md explains the method.

Only `coldhub_scip` imports this. It is no public API, so it stays free to change.
"""

from coldchain_hub.formulation.bounds.backbones import bounds_fit
from coldchain_hub.formulation.bounds.sieve import BackboneSieve
from coldchain_hub.formulation.relaxation.choices import Choices
from coldchain_hub.formulation.relaxation.designs import Rounder
from coldchain_hub.formulation.relaxation.lagrangian import Lagrangian, Priced, Schedule, scales_of
from coldchain_hub.formulation.relaxation.listing import BackbonesLeft, sieve_for
from coldchain_hub.formulation.relaxation.model import ChoicesModel
from coldchain_hub.formulation.relaxation.regions import Cut
from coldchain_hub.formulation.relaxation.route_cuts import routes_could_be_exact
from coldchain_hub.formulation.relaxation.singles import RELAXATION
from coldchain_hub.formulation.relaxation.table_cuts import count_table_entries
from coldchain_hub.formulation.relaxation.terms import (
    Terms,
    could_be_exact,
    count_choices,
    is_wide,
    terms_of,
)
from coldchain_hub.formulation.relaxation.threads import Spread
from coldchain_hub.formulation.relaxation.tiers.central_sets import CentralSets, count_central_sets
from coldchain_hub.formulation.relaxation.two_medians import suits_two_medians, two_medians_bound
from coldchain_hub.formulation.relaxation.warmup import (
    compile_central_sets,
    compile_relaxation,
    compile_two_medians,
)

__all__ = [
    "RELAXATION",
    "BackboneSieve",
    "BackbonesLeft",
    "CentralSets",
    "Choices",
    "ChoicesModel",
    "Cut",
    "Lagrangian",
    "Priced",
    "Rounder",
    "Schedule",
    "Spread",
    "Terms",
    "bounds_fit",
    "compile_central_sets",
    "compile_relaxation",
    "compile_two_medians",
    "could_be_exact",
    "count_central_sets",
    "count_choices",
    "count_table_entries",
    "is_wide",
    "routes_could_be_exact",
    "scales_of",
    "sieve_for",
    "suits_two_medians",
    "terms_of",
    "two_medians_bound",
]
