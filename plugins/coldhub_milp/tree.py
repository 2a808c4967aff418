"""Relaxes some choices, and branches on their backbone until what is left can be finished."""

from __future__ import annotations

import heapq
import itertools
import math
from typing import NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from coldhub_milp import tuning
from coldhub_milp.agenda import Task
from coldhub_milp.branching import Question, any_question, doubtful_question
from coldhub_milp.campaign import Campaign
from coldhub_milp.finishing import BranchAndCut, Listing
from coldhub_scip.relaxed import (
    BackbonesLeft,
    Bounded,
    Bounder,
    Choices,
    Cut,
    Floats,
    Generation,
    Report,
    Terms,
    bounder_for,
    count_choices,
    count_table_entries,
    is_wide,
    terms_of,
)

TOO_WIDE = "a backbone leaves too many sites undecided to be solved exactly"


class Relaxing:
    """A relaxation of just one node's choices. If it is the `last`, SCIP takes over from its root.

    Pairs have their true price if it is `tabled`, and otherwise that of their routes.
    """

    holds_memory = False

    def __init__(
        self, campaign: Campaign, node: Bounded, *, tabled: bool, last: bool = False
    ) -> None:
        self._campaign, self._node, self._tabled, self._last = campaign, node, tabled, last
        self.bound = node.bound

    def advance(self, report: Report) -> list[Task]:
        campaign, node, best = self._campaign, self._node.compacted(), self._campaign.best
        if node.is_closed(campaign.cutoff):
            return []
        campaign.count("relaxations")
        terms = terms_of(
            campaign.problem,
            node.choices,
            best.objective,
            best.scenario_weights,
            campaign.should_stop,
            tabled=self._tabled,
        )
        if campaign.should_stop():
            campaign.leave_open(self.bound)
            return []
        node = attrs.evolve(node, choices=terms.choices)
        if node.is_closed(campaign.cutoff):
            return []
        if terms.pairs:  # the multipliers were for other prices
            node = attrs.evolve(node, multipliers=None)
        bounder = bounder_for(terms, campaign)
        node = bounder.root(node, report)
        if campaign.context.best is None:
            campaign.leave_open(node.bound)
            return []
        if self._last and terms.are_exact and not node.is_closed(campaign.cutoff):
            cuts = bounder.cuts if isinstance(bounder, Generation) else []
            return [_branch_and_cut(campaign, node, terms, cuts)]
        return Tree(campaign, bounder, terms).after(node)


class _Waiting(NamedTuple):
    """A node that is not bounded yet. Thousands may wait, so they share their parent's choices."""

    bound: float
    order: int
    parent_live: NDArray[np.uint8]  # packed
    multipliers: Floats | None
    answer: Question


class Tree:
    """The nodes of one bounder, best first. It has no `terms` if that is for given centrals."""

    def __init__(self, campaign: Campaign, bounder: Bounder, terms: Terms | None) -> None:
        self._campaign, self._bounder, self._terms = campaign, bounder, terms
        self._waiting: list[_Waiting] = []
        self._next: _Waiting | None = None
        self._order = itertools.count()
        self._root: Bounded | None = None
        self.bound = -math.inf
        self.holds_memory = terms is None or terms.are_tabled or _is_large_part(campaign, terms)

    def advance(self, report: Report) -> list[Task]:
        assert self._root
        waiting, root = self._next or heapq.heappop(self._waiting), self._root.choices
        self._next = None
        live = np.unpackbits(waiting.parent_live, count=root.live.size).view(bool)
        choices = Choices(root.links, live.reshape(root.live.shape)).with_one_of(*waiting.answer)
        self._campaign.count("nodes")
        node = Bounded(choices, waiting.bound, None, waiting.multipliers, self._root.scales)
        return self.after(self._bounder.child(node))

    def after(self, node: Bounded) -> list[Task]:
        """What is left to do, once the root or a later node has been bounded."""
        self._root = self._root or node
        left: list[Task] = []
        if self._campaign.should_stop() and not node.is_closed(self._campaign.cutoff):
            self._campaign.leave_open(node.bound)
        elif not node.is_closed(self._campaign.cutoff):
            step = self._next_step(node)
            if step is None:
                self._campaign.leave_open(node.bound, TOO_WIDE)
            elif isinstance(step, Question):
                self._branch(node, step)
            else:
                left.append(step)
        if firsts := [*self._waiting[:1], *filter(None, [self._next])]:
            self.bound = min(waiting.bound for waiting in firsts)
            left.append(self)
        return left

    def _branch(self, node: Bounded, question: Question) -> None:
        """Closing one link moves the LP little, so going on with that saves a long way back."""
        packed = np.packbits(node.choices.live)
        opened, closed = (
            _Waiting(node.bound, next(self._order), packed, node.multipliers, answer)
            for answer in (question, Question(question.site, ~question.links))
        )
        heapq.heappush(self._waiting, opened)
        least = self._waiting[0].bound
        if node.bound <= least + tuning.PLUNGE * (self._campaign.cutoff - least):
            self._next = closed
        else:
            heapq.heappush(self._waiting, closed)

    def _next_step(self, node: Bounded) -> Task | Question | None:
        terms, choices = self._terms, node.choices
        point = np.zeros(choices.live.shape) if node.point is None else node.point
        doubtful = doubtful_question(choices, point)
        question = doubtful or any_question(choices, point)
        if terms and terms.are_too_coarse(self._campaign.problem, self._campaign.best.objective):
            return Relaxing(self._campaign, node, tabled=terms.are_tabled)
        if terms and terms.are_wide:
            has_shrunk = not is_wide(self._campaign.problem, choices) or _is_mostly_ruled_out(
                choices
            )
            return Relaxing(self._campaign, node, tabled=False) if has_shrunk else question
        if terms and terms.are_exact:
            undecided = choices.count - len(choices.live)
            most = tuning.FEW_CHOICES if doubtful else tuning.CHOICES_FOR_SCIP
            most = tuning.PLAIN_CHOICES_FOR_SCIP if terms.are_plain else most
            if undecided <= most or not question:
                return self._by_scip(node, terms)
        elif handover := self._handover(node, has_one_backbone=not question):
            return handover
        assert question
        if terms and not terms.groups and _is_mostly_ruled_out(choices):
            return Relaxing(self._campaign, node, tabled=terms.are_tabled)
        return question

    def _by_scip(self, node: Bounded, terms: Terms) -> Task:
        """Cuts are far cheaper to find in tables of just the choices that are left."""
        campaign = self._campaign
        if not terms.groups:
            return _branch_and_cut(campaign, node, terms, [])
        fits = count_table_entries(campaign.problem, node.choices) <= tuning.MOST_ENTRIES
        return Relaxing(campaign, node, tabled=fits or terms.are_tabled, last=True)

    def _handover(self, node: Bounded, *, has_one_backbone: bool) -> Task | None:
        """These prices are only floors, so turn to true ones as soon as they can be afforded."""
        campaign, terms = self._campaign, self._terms
        backbones = BackbonesLeft(campaign.problem, node.choices).count
        can_table = not terms or (terms.pairs is not None and not terms.are_tabled)
        entries = count_table_entries(campaign.problem, node.choices) if can_table else math.inf
        most_entries = tuning.MOST_ENTRIES if terms else tuning.MOST_TIERED_ENTRIES
        as_dear_as_listing = tuning.ENTRIES_PER_BACKBONE * backbones
        if campaign.could_be_exact and entries <= min(most_entries, as_dear_as_listing):
            return Relaxing(campaign, node, tabled=True)
        if has_one_backbone or backbones <= tuning.MOST_LISTED:
            return Listing(campaign, node)
        if entries <= most_entries:
            return Relaxing(campaign, node, tabled=True)
        return None


def _branch_and_cut(campaign: Campaign, node: Bounded, terms: Terms, cuts: list[Cut]) -> Task:
    node = attrs.evolve(node, point=None)  # many may wait, and a point is large
    afresh = Relaxing(campaign, node, tabled=terms.are_tabled, last=True)
    return BranchAndCut(campaign, node, terms, cuts, afresh)


def _is_large_part(campaign: Campaign, terms: Terms) -> bool:
    """Whether they are large, and for only some of the links: a run may make many such."""
    is_part = 2 * terms.prices.size < count_choices(campaign.problem)
    return is_part and terms.prices.size > tuning.LARGE_PART


def _is_mostly_ruled_out(choices: Choices) -> bool:
    is_large = choices.live.size > tuning.WORTH_COMPACTING
    return is_large and 2 * choices.may_open.sum() < len(choices.links)
