"""A hub goes to another central. The subject is the hub's slot, and the target the central's."""

from __future__ import annotations

import attrs

from coldchain_hub.evaluation.compiling import inlined
from coldchain_hub.evaluation.layout import Array
from coldchain_hub.model.design import Backbone, Design
from coldchain_hub.search.estimates import access_change, link_change, start_from_state
from coldchain_hub.search.layout import RELINK, Space
from coldchain_hub.search.moves.encoding import Encoded, is_lower_hub, require


@attrs.frozen
class Relink:
    """A hub goes to another central."""

    hub: int
    central: int

    def apply(self, design: Design) -> Design:
        self._encoded(design)
        links = {**dict(design.backbone.pairs), self.hub: self.central}
        return Design(Backbone(links), design.hub_of)

    def _encoded(self, design: Design) -> Encoded:
        hubs = design.backbone.hubs
        applies = is_lower_hub(design, self.hub) and self.central in design.backbone.centrals
        require(applies, self, "a hub that is not central, and a central")
        return Encoded(RELINK, hubs.index(self.hub), hubs.index(self.central))


@inlined
def is_allowed(space: Space, slot: int, target: int) -> bool:
    central = space.state.central
    allowed: bool = central[slot] != slot and central[slot] != target and central[target] == target
    return allowed


@inlined
def rewire(central: Array, slot: int, target: int) -> None:
    central[slot] = target


@inlined
def estimate(space: Space, slot: int, target: int) -> float:
    start_from_state(space)
    rewire(space.ranking.central, slot, target)
    return access_change(space) + link_change(space)
