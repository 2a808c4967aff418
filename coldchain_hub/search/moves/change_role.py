"""A hub becomes central, or stops being so, while no other does. It is priced by making it."""

from __future__ import annotations

import attrs

from coldchain_hub.model.design import Backbone, Design
from coldchain_hub.search.moves.encoding import is_lower_hub, require


@attrs.frozen
class ChangeRole:
    """A lower hub becomes its own `central`; or a central goes under another, with its hubs."""

    hub: int
    central: int

    def apply(self, design: Design) -> Design:
        centrals = design.backbone.centrals
        if self.hub == self.central:
            require(is_lower_hub(design, self.hub), self, "a hub that is not central")
        else:
            require(self.hub in centrals and self.central in centrals, self, "two centrals")
        links = {
            hub: self.central if self.hub in (hub, central) else central
            for hub, central in design.backbone.pairs
        }
        return Design(Backbone(links), design.hub_of)
