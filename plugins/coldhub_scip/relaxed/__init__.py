"""The relaxation of the whole problem, which docs/proofs.md explains. It is no public API.

This is the one door to the core's private `formulation.relaxation`.
"""

from coldchain_hub.formulation.relaxation import (
    BackboneSieve,
    BackbonesLeft,
    CentralSets,
    Choices,
    ChoicesModel,
    Cut,
    Rounder,
    Schedule,
    Spread,
    Terms,
    bounds_fit,
    could_be_exact,
    count_central_sets,
    count_choices,
    count_table_entries,
    is_wide,
    routes_could_be_exact,
    sieve_for,
    terms_of,
    two_medians_bound,
)
from coldhub_scip.relaxed.climbing import Climbing, GivenCentrals
from coldhub_scip.relaxed.generation import Generation
from coldhub_scip.relaxed.lazy_cuts import add_lazy_cuts
from coldhub_scip.relaxed.methods import (
    Method,
    bounder_for,
    compile_for,
    method_for,
    relaxing_method_for,
    wants_two_medians,
)
from coldhub_scip.relaxed.nodes import Bounded, Bounder, Flags, Floats, Report, Watcher

__all__ = [
    "BackboneSieve",
    "BackbonesLeft",
    "Bounded",
    "Bounder",
    "CentralSets",
    "Choices",
    "ChoicesModel",
    "Climbing",
    "Cut",
    "Flags",
    "Floats",
    "Generation",
    "GivenCentrals",
    "Method",
    "Report",
    "Rounder",
    "Schedule",
    "Spread",
    "Terms",
    "Watcher",
    "add_lazy_cuts",
    "bounder_for",
    "bounds_fit",
    "compile_for",
    "could_be_exact",
    "count_central_sets",
    "count_choices",
    "count_table_entries",
    "is_wide",
    "method_for",
    "relaxing_method_for",
    "routes_could_be_exact",
    "sieve_for",
    "terms_of",
    "two_medians_bound",
    "wants_two_medians",
]
