"""A site opens as one more hub. It changes the number of slots, so it is not compiled."""

from __future__ import annotations

import attrs
import numpy as np

from coldchain_hub.model.design import Backbone, Design
from coldchain_hub.model.values import Floats
from coldchain_hub.search.moves.encoding import is_plain_site, require


@attrs.frozen
class OpenHub:
    """A site becomes one more hub, under a central or as its own. No other site moves."""

    site: int
    central: int

    def apply(self, design: Design) -> Design:
        has_central = self.central == self.site or self.central in design.backbone.centrals
        applies = is_plain_site(design, self.site) and has_central
        require(applies, self, "a site that is no hub, and a central or that site")
        hub_of = design.hub_of.copy()
        hub_of[self.site] = self.site
        return Design(Backbone({**dict(design.backbone.pairs), self.site: self.central}), hub_of)


def estimate(access: Floats, paid: Floats, opening: Floats) -> Floats:
    """[new hub]: its opening price, less what sites would save on what they have `paid` so far."""
    estimates: Floats = opening + np.minimum(access - paid, 0).sum(axis=1)
    return estimates
