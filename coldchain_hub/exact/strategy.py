"""Chooses how the branch-and-bound starts, from the size and the structure of a problem."""

from __future__ import annotations

import enum
import math

from coldchain_hub.exact import tuning
from coldchain_hub.exact.master.problem import count_assignments
from coldchain_hub.exact.master.site_terms import RELAXATION
from coldchain_hub.exact.option_model.search import has_nested_model
from coldchain_hub.exact.relaxations.two_level.bounds import count_central_sets
from coldchain_hub.exact.relaxations.two_level.splits import MOST_SLOTS
from coldchain_hub.exact.root_bound.two_medians import suits_two_medians
from coldchain_hub.formulation.mip.complete import complete_model_refusal, count_columns
from coldchain_hub.formulation.pairs.site_pairs import count_site_pairs
from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.problem import Problem
from coldchain_hub.routing.prices import Prices
from coldchain_hub.search.guides import needs_guides, with_single_allocation


class Strategy(enum.Enum):
    """What the root of the branch-and-bound is."""

    ENUMERATION = enum.auto()  # of the backbones, which are few
    RELAXATION = enum.auto()  # of the whole problem at once
    CENTRALS_FIRST = enum.auto()  # a relaxation for each set of centrals
    TOO_LARGE = enum.auto()  # or unknown to the relaxations, so it is enumerated all the same
    OPTION_MODEL = enum.auto()  # a relaxation of the complete MILP, for routing as a decision
    COMPLETE_MODEL = enum.auto()  # one MILP for SCIP, where routing is a decision, or on request

    @property
    def relaxes(self) -> bool:
        """Whether it solves relaxations."""
        return self in (Strategy.RELAXATION, Strategy.CENTRALS_FIRST)


def choose_strategy(problem: Problem) -> Strategy:
    """The strategy that is likely to prove the problem soonest."""
    if needs_guides(problem) and (strategy := _strategy_with_option_columns(problem)):
        return strategy
    return Strategy.ENUMERATION if _has_few_backbones(problem) else relaxing_strategy(problem)


def relaxing_strategy(problem: Problem) -> Strategy:
    """The best strategy that relaxes, or `TOO_LARGE` if none fits in memory or is valid."""
    if needs_guides(problem):
        problem = Prices(with_single_allocation(problem)).relaxation()
    if count_site_pairs(problem) and "hierarchy" in problem.features:
        strategy = Strategy.CENTRALS_FIRST
        fits = count_central_sets(problem) <= tuning.MOST_CENTRAL_SETS
    else:
        most = tuning.MOST_PAIRED_VARIABLES if count_site_pairs(problem) else tuning.MOST_VARIABLES
        strategy, fits = Strategy.RELAXATION, count_assignments(problem) <= most
    return strategy if fits and RELAXATION.covers(problem) else Strategy.TOO_LARGE


def wants_two_medians(problem: Problem) -> bool:
    """Whether the sets of centrals are so many that `two_medians_bound` is worth its time."""
    if not count_site_pairs(problem) or not suits_two_medians(problem):
        return False
    has_many_sets = count_central_sets(problem) > tuning.MANY_CENTRAL_SETS
    return has_many_sets and not _has_few_backbones(problem)


def listing_work(problem: Problem) -> float:
    """How many costs `AllCentralSets` would fill in; infinite if the sets are too many to list."""
    network, sets = problem.network, count_central_sets(problem)
    slots = Backbones(network).all_central_counts[-1]
    work = sets * slots * int(network.hub_candidates.sum()) * len(problem.sites)
    return work if sets <= tuning.MOST_CENTRAL_SETS else math.inf


def wants_regions(problem: Problem, strategy: Strategy) -> bool:
    """Whether to branch on the regions of the centrals, because their sets take long to list."""
    if strategy not in (Strategy.CENTRALS_FIRST, Strategy.TOO_LARGE):
        return False
    if needs_guides(problem):
        if "multiple_allocation" in problem.features:
            return False
        problem = Prices(problem).relaxation()
    is_tiered = count_site_pairs(problem) and "hierarchy" in problem.features
    if not (is_tiered and RELAXATION.covers(problem)):
        return False
    network, sites = problem.network, len(problem.sites)
    work = int(network.hub_candidates.sum()) * max(len(problem.lanes), sites**2 // 8)
    slots = Backbones(network).all_central_counts[-1]
    fits = work <= tuning.MOST_REGION_WORK and slots <= MOST_SLOTS
    return fits and listing_work(problem) > tuning.QUICK_LISTING


def count_backbones(problem: Problem) -> int:
    """How many backbones a problem allows. Where a count is a range, one above 10⁴⁰ may be low."""
    return Backbones(problem.network).count()


def _strategy_with_option_columns(problem: Problem) -> Strategy | None:
    """The complete model sees how lanes are coupled, which fixed prices do only roughly.

    Under multiple allocation, nothing else gives a proof.
    """
    is_free, columns = "multiple_allocation" in problem.features, count_columns(problem)
    if complete_model_refusal(problem):
        return Strategy.TOO_LARGE if is_free else None
    if has_nested_model(problem) and columns > tuning.FEW_OPTION_COLUMNS:
        fits = columns * max(1, len(problem.sizes)) <= tuning.MOST_NESTED_COLUMNS
        if fits or (is_free and not problem.sizes):
            return Strategy.OPTION_MODEL
        if not is_free:
            return None
    most = (
        tuning.MOST_PAIRED_OPTION_COLUMNS
        if count_site_pairs(problem)
        else tuning.MOST_OPTION_COLUMNS
    )
    return Strategy.COMPLETE_MODEL if is_free or columns <= most else None


def _has_few_backbones(problem: Problem) -> bool:
    if not count_site_pairs(problem):
        return count_backbones(problem) <= tuning.ALWAYS_ENUMERATED
    is_timed = "freshness" in problem.features
    few: float = tuning.FEW_TIMED_BACKBONES if is_timed else tuning.FEW_BACKBONES
    if "hierarchy" in problem.features:
        sets = count_central_sets(problem)
        few = max(few, tuning.FEW_FOR_EACH_SET * sets if sets < math.inf else 0)
    elif is_timed:  # only the tables of pairs would have its true costs
        entries = count_site_pairs(problem) * int(problem.network.hub_candidates.sum()) ** 2
        few = max(few, entries * tuning.FEW_FOR_EACH_ENTRY)
    return count_backbones(problem) <= min(few, tuning.MOST_BACKBONES)
