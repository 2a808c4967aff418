"""A central hands over to another hub. The subject is its slot, and the target the other's.

The link is the target, to keep the old central's hubs together, or NEAREST, to relink them.
"""

from __future__ import annotations

import attrs

from coldchain_hub.evaluation.compiling import inlined, inner
from coldchain_hub.evaluation.layout import Array
from coldchain_hub.evaluation.rules.roles import may_open_as
from coldchain_hub.model.design import Backbone, Design
from coldchain_hub.search.estimates import access_change, link_change, start_from_state
from coldchain_hub.search.layout import CHANGE_CENTRAL, NEAREST, Space
from coldchain_hub.search.linking import relink_around
from coldchain_hub.search.moves.encoding import Encoded, is_lower_hub, require


@attrs.frozen
class ChangeCentral:
    """A hub becomes central in place of another, which links to it along with its hubs."""

    old: int
    new: int

    def apply(self, design: Design) -> Design:
        self._encoded(design)
        links = {
            hub: self.new if central == self.old else central
            for hub, central in design.backbone.pairs
        }
        return Design(Backbone({**links, self.new: self.new}), design.hub_of)

    def _encoded(self, design: Design) -> Encoded:
        hubs = design.backbone.hubs
        applies = self.old in design.backbone.centrals and is_lower_hub(design, self.new)
        require(applies, self, "a central, and a hub that is not central")
        target = hubs.index(self.new)
        return Encoded(CHANGE_CENTRAL, hubs.index(self.old), target, link=target)


@inner
def is_allowed(space: Space, slot: int, target: int) -> bool:
    hubs, central = space.state.hubs, space.state.central
    if central[slot] != slot or central[target] == target:
        return False
    may_step_down = may_open_as(space.packed, hubs[slot], False)
    return may_step_down and may_open_as(space.packed, hubs[target], True)


@inner
def rewire(space: Space, hubs: Array, central: Array, slot: int, target: int, link: int) -> None:
    for other in range(len(hubs)):
        if central[other] == slot or other == target:
            central[other] = target
    if link == NEAREST:
        relink_around(space, hubs, central, target)


@inlined
def estimate(space: Space, slot: int, target: int) -> float:
    start_from_state(space)
    rewire(space, space.ranking.hubs, space.ranking.central, slot, target, NEAREST)
    return access_change(space) + link_change(space)
