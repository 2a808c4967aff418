"""The memory for one call of the search kernel, which allocates none itself."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from coldchain_hub.errors import InputError
from coldchain_hub.model.design import Backbone, Design
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Floats
from coldchain_hub.pricing.kernels.layout import ROUTE
from coldchain_hub.pricing.packing import pack
from coldchain_hub.pricing.routes import split_links
from coldchain_hub.search.kernels import layout
from coldchain_hub.search.kernels.backbone import settle
from coldchain_hub.search.kernels.layout import Guide, Plan, State, Work


class Workspace:
    """Starts from a backbone. Sites keep their hub in `like` where they can."""

    def __init__(
        self, problem: Problem, guide: Guide, backbone: Backbone, like: Design | None, kept: int = 0
    ) -> None:
        hubs, centrals = split_links(backbone.links)
        count, slots, scenarios = len(problem.sites), len(hubs), len(problem.scenarios)
        if hubs[-1] >= count:
            raise InputError(f"The backbone has a hub at {hubs[-1]}, past the {count} sites.")
        self.packed, self.guide, tuning = pack(problem), guide, guide.tuning[0]
        slot_of = np.full(count, -1, np.int32)
        slot_of[hubs] = np.arange(slots)
        central = slot_of[centrals]
        if like is not None:
            like.require_fit(problem)
            slot_of = np.where(slot_of < 0, slot_of[like.hub_of], slot_of)
        width = slots * (4 if tuning["counted"] else 2)
        loads = slots * scenarios if self.packed.rules[0]["capacitated"] else 0
        books = layout.TOTALS + tuning["totals"] + loads
        self.state, self.trial = (
            State(
                hubs.copy(),
                central.copy(),
                slot_of.copy(),
                np.zeros((slots, slots), ROUTE),
                np.zeros((count, width)),
                np.zeros((slots, width)),
                np.zeros((2, slots)),
                np.zeros(books),
            )
            for _ in range(2)
        )
        self.work = Work(
            np.zeros((2, books)),
            np.zeros(tuning["totals"]),
            np.zeros((2, slots)),
            np.zeros(slots),
            np.zeros(slots, bool),
        )
        moves = max(kept, slots**2 + count * (slots**2 + 1 if tuning["small"] else 2))
        self.plan = Plan(
            np.empty((moves, 4), np.int32),
            np.empty(moves),
            np.empty((2, slots), np.int32),
            np.empty((2, slots, slots)),
            np.empty((2, count)),
            np.empty((2, slots)),
            np.empty((kept, 2, slots), np.int32),
            np.full((kept, 3), np.inf),
        )

    def settle(self, depth: int, patience: int, priced: int = 0) -> tuple[float, float]:
        spaces = self.state, self.trial, self.work, self.plan
        return settle((self.packed, self.guide), spaces, depth, int(patience), priced)

    def price(self, moves: Sequence[tuple[int, int, int, int]]) -> tuple[Floats, Floats]:
        self.plan.moves[: len(moves)] = np.reshape(moves, (-1, 4))
        objective, excess = self.settle(layout.PRICE, 0, len(moves))
        return self.plan.kept_scores[:, 1] - objective, self.plan.kept_scores[:, 2] - excess

    def design(self) -> Design:
        hubs = self.state.hubs
        links = zip(hubs.tolist(), hubs[self.state.central].tolist(), strict=True)
        return Design(Backbone(links), hubs[self.state.slot_of])

    def kept(self) -> list[tuple[float, Backbone]]:
        """The best backbones that were tried, with their scores."""
        entries = zip(self.plan.kept_scores[:, 0].tolist(), self.plan.kept_links, strict=True)
        return [(score, Backbone(links.T.tolist())) for score, links in entries if score < np.inf]
