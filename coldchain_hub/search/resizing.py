"""The add and drop moves, for problems that leave the number of hubs or centrals free."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import attrs
import numpy as np

from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.rules.opening import net_opening_costs
from coldchain_hub.evaluation.rules.route import split_pairs
from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.design import Backbone, Design
from coldchain_hub.model.limits import MAX_HUBS
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Floats, Indices
from coldchain_hub.search import tuning
from coldchain_hub.search.access import rows_of
from coldchain_hub.search.centrals import nearest_of
from coldchain_hub.search.construction import opening_estimates
from coldchain_hub.search.layout import SearchData
from coldchain_hub.search.moves.kinds import ChangeRole, CloseHub, Move, OpenHub


@attrs.frozen(eq=False)
class Resizer:
    """Proposes the backbones with one hub or central more or fewer than a design has."""

    problem: Problem
    allowed: Backbones
    data: SearchData
    design: Design

    def proposals(self) -> list[list[Backbone]]:
        """For each kind of change that is allowed, the few backbones with the best estimates."""
        kinds = [self._openings(), self._closings()]
        if not self.allowed.flat:
            kinds += [self._openings(as_central=True), self._promotions(), self._demotions()]
        return [backbones for kind in kinds if (backbones := self._first_allowed(kind))]

    def _first_allowed(self, moves: Iterable[Move]) -> list[Backbone]:
        found: list[Backbone] = []
        for move in moves:
            backbone = move.apply(self.design).backbone
            if self.allowed.allows(backbone.hubs, backbone.centrals):
                found.append(backbone)
            if len(found) == tuning.RESIZE_TRIALS:
                break
        return found

    def _access(self, hubs: Indices, centrals: Indices) -> Floats:
        access: Floats = self.data.lagrangian_access[rows_of(self.data, hubs, centrals)]
        return access

    @property
    def _slot_of(self) -> Indices:
        return np.searchsorted(self.design.backbone.hubs, self.design.hub_of)

    def _openings(self, *, as_central: bool = False) -> Iterator[Move]:
        backbone, network = self.design.backbone, self.problem.network
        as_central |= self.allowed.flat
        hubs, centrals = len(backbone.hubs) + 1, len(backbone.centrals) + as_central
        if hubs > MAX_HUBS or not self.allowed.allows_counts(hubs, centrals):
            return
        closed = (network.central_candidates if as_central else network.hub_candidates).copy()
        closed[list(backbone.hubs)] = False
        if self.allowed.changes(backbone.hubs) + 1 > network.max_changes:
            closed &= network.existing_hubs
        sites = np.flatnonzero(closed)
        new_centrals = sites if as_central else nearest_of(self.problem, sites, backbone.centrals)
        paid = self._access(*split_pairs(backbone.pairs))
        paid = paid[self._slot_of, np.arange(paid.shape[1])]
        opening = net_opening_costs(pack(self.problem), sites, as_central)
        for best in np.argsort(opening_estimates(self._access(sites, new_centrals), paid, opening)):
            yield OpenHub(int(sites[best]), int(new_centrals[best]))

    def _closings(self) -> Iterator[Move]:
        """Hubs come in the order of what their sites would pay more, less their opening cost."""
        hubs, centrals = split_pairs(self.design.backbone.pairs)
        if len(hubs) - 1 not in self.allowed.hub_counts:
            return
        opening = net_opening_costs(pack(self.problem), hubs, hubs == centrals)
        access, slot_of = self._access(hubs, centrals), self._slot_of
        own = slot_of, np.arange(len(slot_of))
        paid, access[own] = access[own], np.inf
        extra = np.bincount(slot_of, access.min(axis=0) - paid, len(hubs))
        for best in np.argsort(extra - opening):
            (heir,) = nearest_of(self.problem, hubs[[best]], np.delete(hubs, best).tolist())
            yield CloseHub(int(hubs[best]), int(heir))

    def _promotions(self) -> Iterator[Move]:
        """The hubs that are furthest from their central come first."""
        cost, able = self.problem.nearness, self.problem.network.central_candidates
        pairs = self.design.backbone.pairs
        lower = [(hub, central) for hub, central in pairs if hub != central and able[hub]]
        for hub, _ in sorted(lower, key=lambda pair: -float(cost.between(*pair))):
            yield ChangeRole(hub, hub)

    def _demotions(self) -> Iterator[Move]:
        """The centrals that are nearest to another come first."""
        centrals = self.design.backbone.centrals
        if len(centrals) < 2:
            return
        moves = []
        for central in centrals:
            others = [other for other in centrals if other != central]
            moves.append(ChangeRole(central, int(nearest_of(self.problem, [central], others)[0])))
        cost = self.problem.nearness
        yield from sorted(moves, key=lambda move: float(cost.between(move.hub, move.central)))
