"""A hub gives way to a site, which inherits its links. The subject is a slot, the target a site."""

from __future__ import annotations

import attrs

from coldchain_hub.model.design import Backbone, Design
from coldchain_hub.pricing.compiling import inlined, inner
from coldchain_hub.pricing.layout import Array
from coldchain_hub.pricing.rules.roles import may_replace
from coldchain_hub.search.estimates import link_change, overload_guess, start_from_state
from coldchain_hub.search.layout import SWAP_HUB, Space
from coldchain_hub.search.moves.encoding import Encoded, is_plain_site, require


@attrs.frozen
class SwapHub:
    """A site becomes a hub in place of another, with its sites, its role and its links."""

    old: int
    new: int

    def apply(self, design: Design) -> Design:
        self._encoded(design)
        hub_of = design.hub_of.copy()
        hub_of[design.hub_of == self.old] = self.new
        hub_of[self.new] = self.new
        renamed = {self.old: self.new}
        links = {
            renamed.get(hub, hub): renamed.get(central, central)
            for hub, central in design.backbone.links
        }
        return Design(Backbone(links), hub_of)

    def _encoded(self, design: Design) -> Encoded:
        hubs = design.backbone.hubs
        applies = self.old in hubs and is_plain_site(design, self.new)
        require(applies, self, "an open hub, and a site that is no hub")
        return Encoded(SWAP_HUB, hubs.index(self.old), self.new)


@inner
def is_allowed(space: Space, slot: int, site: int) -> bool:
    state = space.state
    is_closed = state.hubs[state.slot_of[site]] != site
    is_central = state.central[slot] == slot
    return is_closed and may_replace(space.packed, state.hubs[slot], site, is_central)


@inlined
def rewire(hubs: Array, slot: int, site: int) -> None:
    hubs[slot] = site


@inner
def estimate(space: Space, slot: int, site: int) -> float:
    """What it adds if every site stays in its slot."""
    state, access = space.state, space.guide.access
    detour = 0.0
    for other in range(len(state.slot_of)):
        if state.slot_of[other] == slot:
            detour += access[site, other] - access[state.hubs[slot], other]
    start_from_state(space)
    rewire(space.ranking.hubs, slot, site)
    return detour + link_change(space) + overload_guess(space, slot, site)
