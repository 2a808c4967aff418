"""A hub closes for good. It changes the number of slots, so it is not compiled."""

from __future__ import annotations

import attrs
import numpy as np

from coldchain_hub.model.design import Backbone, Design
from coldchain_hub.model.values import Floats, Indices
from coldchain_hub.search.moves.encoding import require


@attrs.frozen
class CloseHub:
    """A hub closes, and another takes its sites. If it was central, its hubs follow the heir.

    An heir that was one of those hubs becomes central in its place.
    """

    hub: int
    heir: int

    def apply(self, design: Design) -> Design:
        links = dict(design.backbone.pairs)
        applies = self.hub != self.heir and self.hub in links and self.heir in links
        require(applies, self, "two different open hubs")
        successor = self.heir if links[self.heir] == self.hub else links[self.heir]
        del links[self.hub]
        relinked = {hub: successor if up == self.hub else up for hub, up in links.items()}
        hub_of = np.where(design.hub_of == self.hub, self.heir, design.hub_of)
        return Design(Backbone(relinked), hub_of)


def estimate(access: Floats, slot_of: Indices, opening: Floats) -> Floats:
    """[slot]: what its sites would pay more on their next best hub, less its opening price."""
    sites = np.arange(len(slot_of))
    elsewhere = access.copy()
    elsewhere[slot_of, sites] = np.inf
    extra = elsewhere.min(axis=0) - access[slot_of, sites]
    estimates: Floats = np.bincount(slot_of, extra, len(access)) - opening
    return estimates
