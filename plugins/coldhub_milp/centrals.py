"""With two levels the LP is weak until the centrals are decided, so each set of them is bounded."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from coldhub_milp import tuning
from coldhub_milp.agenda import Task
from coldhub_milp.campaign import Campaign
from coldhub_milp.tree import Tree
from coldhub_scip.relaxed import (
    Bounded,
    CentralSets,
    Choices,
    GivenCentrals,
    Report,
    count_central_sets,
)


class EverySet:
    """Deals the sets out in batches. Until the last is done, `bound` is all that is known."""

    holds_memory = False

    def __init__(self, campaign: Campaign, bound: float) -> None:
        self._campaign, self.bound = campaign, bound
        best = campaign.best
        self.sets = CentralSets(
            campaign.problem, best.scenario_weights, campaign.usual_hubs, campaign.stop_flag
        )
        # What the best design's centrals teach rules most others out in a step or two.
        self.sets.bounds(np.array([best.design.backbone.centrals]), tuning.LESSON, campaign.cutoff)
        self._batches = self.sets.batches()
        self._total, self._dealt = count_central_sets(campaign.problem), 0
        self._started = campaign.context.seconds

    def advance(self, report: Report) -> list[Task]:
        campaign = self._campaign
        batch = next(self._batches, None)
        if batch is None:
            return []
        if self._is_hopeless:
            seconds = f"about {self._seconds_needed:,.0f} more seconds"
            campaign.leave_open(self.bound, f"bounding every set of centrals would take {seconds}")
            campaign.context.ran_out_of_time()
            return []
        self._dealt += len(batch)
        done = f"{self._dealt:,} of {self._total:,} sets of centrals"
        campaign.context.progress(None, done)
        return [_SomeSets(campaign, self, batch), self]

    @property
    def _spent(self) -> float:
        return self._campaign.context.seconds - self._started

    @property
    def _seconds_needed(self) -> float:
        return self._spent * (self._total - self._dealt) / max(1, self._dealt)

    @property
    def _is_hopeless(self) -> bool:
        """The first batches have learned least and are slowest, so an early guess counts less."""
        time_left = self._campaign.time_left
        factor = tuning.HOPELESS_EARLY if self._spent < time_left else tuning.HOPELESS_LATE
        return self._spent > tuning.SECONDS_TO_JUDGE and self._seconds_needed > factor * time_left


class _SomeSets:
    holds_memory = False

    def __init__(self, campaign: Campaign, every: EverySet, batch: NDArray[np.int64]) -> None:
        self._campaign, self._every, self._batch = campaign, every, batch
        self.bound = every.bound

    def advance(self, report: Report) -> list[Task]:
        campaign, sets, cutoff = self._campaign, self._every.sets.fork(), self._campaign.cutoff
        bounds = sets.bounds(self._batch, tuning.SIEVE_CLIMB, cutoff)
        self._every.sets = sets  # the next batch starts from what this one has learned
        return [
            _OneSet(campaign, self._every, self._batch[row].tolist(), max(self.bound, bounds[row]))
            for row in np.flatnonzero(bounds < cutoff)
        ]


class _OneSet:
    holds_memory = False

    def __init__(
        self, campaign: Campaign, every: EverySet, centrals: list[int], bound: float
    ) -> None:
        self._campaign, self._every, self._centrals = campaign, every, centrals
        self.bound = float(bound)

    def advance(self, report: Report) -> list[Task]:
        campaign = self._campaign
        campaign.count("nodes")
        bounder = GivenCentrals(self._every.sets, campaign)
        node = Bounded(Choices.of_centrals(campaign.problem, self._centrals), self.bound)
        return Tree(campaign, bounder, None).after(bounder.root(node, report))
