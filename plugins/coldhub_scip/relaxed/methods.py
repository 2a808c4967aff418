"""Which way of proving suits a problem."""

from __future__ import annotations

import enum
import math
import weakref

from coldchain_hub import Problem
from coldchain_hub.formulation import compile_bounds, count_backbones, count_site_pairs
from coldchain_hub.formulation.relaxation import (
    RELAXATION,
    Terms,
    compile_central_sets,
    compile_relaxation,
    compile_two_medians,
    count_central_sets,
    count_choices,
    suits_two_medians,
)
from coldhub_scip.relaxed import tuning
from coldhub_scip.relaxed.climbing import Climbing
from coldhub_scip.relaxed.generation import Generation
from coldhub_scip.relaxed.nodes import Watcher


class Method(enum.Enum):
    LISTING = enum.auto()  # of the backbones, which are few
    RELAXING = enum.auto()
    CENTRALS_FIRST = enum.auto()
    TOO_LARGE = enum.auto()  # or unknown to the relaxation, so they are listed all the same

    @property
    def relaxes(self) -> bool:
        return self in (Method.RELAXING, Method.CENTRALS_FIRST)


_METHODS: weakref.WeakKeyDictionary[Problem, Method] = weakref.WeakKeyDictionary()


def method_for(problem: Problem) -> Method:
    if problem not in _METHODS:
        is_listed = _listing_is_quicker(problem)
        _METHODS[problem] = Method.LISTING if is_listed else relaxing_method_for(problem)
    return _METHODS[problem]


def wants_two_medians(problem: Problem) -> bool:
    """Whether the sets of centrals are so many that a bound without them is worth its time."""
    if method_for(problem) is Method.LISTING or not count_site_pairs(problem):
        return False
    return suits_two_medians(problem) and count_central_sets(problem) > tuning.MANY_CENTRAL_SETS


def bounder_for(terms: Terms, watcher: Watcher) -> Climbing | Generation:
    needs_no_lp = Climbing.suits(terms, watcher.usual_hubs)
    return Climbing(terms, watcher) if needs_no_lp else Generation(terms, watcher)


def relaxing_method_for(problem: Problem) -> Method:
    """The best that is not `LISTING`."""
    if not count_site_pairs(problem):
        method, fits = Method.RELAXING, count_choices(problem) <= tuning.MOST_CHOICES
    elif "hierarchy" in problem.features:
        method, fits = (
            Method.CENTRALS_FIRST,
            count_central_sets(problem) <= tuning.MOST_CENTRAL_SETS,
        )
    else:
        method, fits = Method.RELAXING, count_choices(problem) <= tuning.MOST_PAIRED_CHOICES
    return method if fits and RELAXATION.covers(problem) else Method.TOO_LARGE


def _listing_is_quicker(problem: Problem) -> bool:
    if not count_site_pairs(problem):
        return count_backbones(problem) <= tuning.FEW_UNPAIRED_BACKBONES
    is_timed = "freshness" in problem.features
    few: float = tuning.FEW_TIMED_BACKBONES if is_timed else tuning.FEW_BACKBONES
    if "hierarchy" in problem.features:
        sets = count_central_sets(problem)
        few = max(few, tuning.FEW_FOR_EACH_SET * sets if sets < math.inf else 0)
    elif is_timed:  # only the tables of pairs would have its true prices
        entries = count_site_pairs(problem) * int(problem.network.hub_candidates.sum()) ** 2
        few = max(few, entries * tuning.FEW_FOR_EACH_ENTRY)
    return count_backbones(problem) <= min(few, tuning.MOST_BACKBONES)


def compile_for(problem: Problem, method: Method) -> None:
    """Only what the method needs for the problem, so that a first run starts soon."""
    compile_bounds()
    if method.relaxes:
        compile_relaxation(with_cuts=count_site_pairs(problem) > 0)
    if method is Method.CENTRALS_FIRST:
        compile_central_sets()
    if wants_two_medians(problem):
        compile_two_medians()
