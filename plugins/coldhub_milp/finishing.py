"""The two ways to settle a node for good."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Sequence

from coldhub_milp.agenda import Task
from coldhub_milp.campaign import Campaign
from coldhub_milp.proof import TOO_LARGE, Contender
from coldhub_scip import minimise
from coldhub_scip.relaxed import (
    BackbonesLeft,
    Bounded,
    ChoicesModel,
    Cut,
    Report,
    Terms,
    add_lazy_cuts,
)


class BranchAndCut:
    """SCIP on the node's choices. The terms must be exact.

    If SCIP finds a design far below their scale, the node is begun `afresh`.
    """

    def __init__(
        self, campaign: Campaign, node: Bounded, terms: Terms, cuts: Sequence[Cut], afresh: Task
    ) -> None:
        self._campaign, self._choices, self._terms, self._cuts = campaign, node.choices, terms, cuts
        self._afresh = afresh
        self.bound, self.holds_memory = node.bound, terms.are_tabled

    def advance(self, report: Report) -> list[Task]:
        campaign, terms = self._campaign, self._terms
        campaign.count("scip_solves")
        model = ChoicesModel(terms, self._choices, self._cuts, campaign.best.objective)
        outcome = minimise(
            model.whole,
            campaign.context,
            campaign.cutoff,
            gap=campaign.proof.gap / 2,
            on_bound=report,
            extend=functools.partial(add_lazy_cuts, model) if terms.groups else None,
        )
        if outcome.out_of_scale is not None:
            return [self._afresh]
        campaign.leave_open(max(self.bound, outcome.bound))
        return []


class Listing:
    """Each of the node's backbones in turn, as where they are few from the start."""

    holds_memory = False

    def __init__(self, campaign: Campaign, node: Bounded) -> None:
        self._campaign, self._choices, self.bound = campaign, node.choices, node.bound

    def advance(self, report: Report) -> list[Task]:
        campaign, proof = self._campaign, self._campaign.proof
        if not proof.can_table_a_backbone:
            campaign.leave_open(self.bound, TOO_LARGE)
            return []
        left = BackbonesLeft(campaign.problem, self._choices)
        waiting = list(itertools.starmap(Contender, left.sifted(campaign.sieve, campaign.cutoff)))
        # A sieve that was stopped has left backbones out.
        unsettled = self.bound if campaign.should_stop() else proof.settle(waiting, campaign.cutoff)
        campaign.leave_open(max(self.bound, unsettled))
        return []
