"""The root of the branch-and-bound under each strategy. Each covers every design of the problem."""

from __future__ import annotations

from collections.abc import Iterator

import attrs

from coldchain_hub.evaluation.extent import least_objective
from coldchain_hub.exact import tuning
from coldchain_hub.exact.branch_and_bound import BranchAndBound, Subproblem
from coldchain_hub.exact.central_regions.search import region_search
from coldchain_hub.exact.central_sets import AllCentralSets
from coldchain_hub.exact.domain import Domain
from coldchain_hub.exact.leaves.enumeration import Enumeration
from coldchain_hub.exact.leaves.scip import CompleteModel
from coldchain_hub.exact.master.problem import could_be_exact
from coldchain_hub.exact.master.route_cuts import routes_could_be_exact
from coldchain_hub.exact.master.table_cuts import count_table_entries
from coldchain_hub.exact.network_design.bound import claim_network_bound, wants_network_bound
from coldchain_hub.exact.node import Node
from coldchain_hub.exact.option_model.search import OptionRoot
from coldchain_hub.exact.relaxations.protocol import PairCosts
from coldchain_hub.exact.root_bound.free_lanes import free_lane_bound
from coldchain_hub.exact.root_bound.two_medians import two_medians_bound
from coldchain_hub.exact.state import SearchState
from coldchain_hub.exact.strategy import (
    Strategy,
    count_backbones,
    wants_regions,
    wants_two_medians,
)
from coldchain_hub.exact.subtree import NewRelaxation
from coldchain_hub.formulation.mip.complete import complete_model_refusal
from coldchain_hub.formulation.pairs.site_pairs import count_site_pairs
from coldchain_hub.model.problem import Problem

TOO_MANY_FOR_TRUCKS = "with trucks, a network of this size gets a bound but no proof"


def roots(search: BranchAndBound, strategy: Strategy) -> Iterator[Subproblem]:
    """The roots to explore in turn. One is made only if those before it have left a gap."""
    if search.is_proven:
        return
    search.context.progress(None, "bounding")
    if search.incumbent and wants_network_bound(search.original, strategy):
        claim_network_bound(search, strategy)
        if strategy is Strategy.TOO_LARGE and not search.is_proven:
            search.leave_open(search.bound, TOO_MANY_FOR_TRUCKS)
        if search.is_finished:
            return
    if strategy is Strategy.OPTION_MODEL:
        yield OptionRoot(search) if search.incumbent else CompleteModel(search)
        return
    if "multiple_allocation" in search.original.features:  # the other roots do not hold for it
        if refusal := complete_model_refusal(search.original):
            claim_free_lane_bound(search)
            search.leave_open(search.bound, f"there is no proof, since {refusal}")
        else:
            yield CompleteModel(search)
        return
    if search.incumbent and strategy is not Strategy.COMPLETE_MODEL:
        claim_two_medians_bound(search)
    if strategy is Strategy.COMPLETE_MODEL or _suits_complete_model(search, strategy):
        search.claim(search.root_bound.value)
        yield CompleteModel(search)
        return
    has_many_sets = search.incumbent and wants_regions(search.original, strategy)
    if has_many_sets and not search.is_finished and (regions := region_search(search)):
        yield regions
    if strategy.relaxes and search.incumbent and not search.is_finished:
        yield relaxed_root(search, strategy)
    if not search.is_finished:  # enumeration needs no incumbent, and is the least hurt by rounding
        search.claim(search.root_bound.value)
        yield Enumeration.of_problem(search)


def relaxed_root(search: BranchAndBound, strategy: Strategy) -> Subproblem:
    """The root under a strategy that relaxes. With no incumbent, the search ends after it."""
    problem = search.problem
    if strategy is Strategy.CENTRALS_FIRST:
        search.claim(search.root_bound.value)
        return AllCentralSets(search)
    domain = Domain.of_problem(problem)
    node = Node(domain, least_objective(problem), domain.point_of(search.reference.design))
    needs_tables = not routes_could_be_exact(problem)
    has_tables = needs_tables and count_table_entries(problem, domain) <= tuning.MOST_ENTRIES
    return NewRelaxation(search, node, PairCosts.TABLES if has_tables else PairCosts.ROUTES)


def claim_two_medians_bound(state: SearchState) -> None:
    """Claim that bound, if the sets of centrals may be too many to bound in time."""
    if wants_two_medians(state.problem):
        state.claim(two_medians_bound(state.root_bound, state.usual_hubs))


def claim_free_lane_bound(state: SearchState) -> None:
    """Claim that bound, under the prices that the search has found with single allocation."""
    relaxation = attrs.evolve(state.problem, products=state.original.products)
    state.claim(free_lane_bound(relaxation, state.usual_hubs, state.stop_flag))


def has_small_complete_model(problem: Problem) -> bool:
    """Whether no lane depends on two sites, which makes the complete MILP small and tight."""
    return count_site_pairs(problem) == 0 and complete_model_refusal(problem) is None


def _suits_complete_model(search: BranchAndBound, strategy: Strategy) -> bool:
    """A relaxation needs an incumbent, and has only lower bounds on `tail` and on trucks."""
    problem = search.original
    if problem.coupling:  # `choose_strategy` has weighed that already
        return False
    if search.incumbent and strategy.relaxes and could_be_exact(problem):
        return False
    return has_small_complete_model(problem) and count_backbones(problem) > tuning.ALWAYS_ENUMERATED
