"""A hub gives way to a site, which inherits its links. The subject is a slot, the target a site."""

from __future__ import annotations

import attrs

from coldchain_hub.evaluation.compiling import inlined, inner
from coldchain_hub.evaluation.layout import Array
from coldchain_hub.evaluation.rules.roles import keeps_changes, may_replace
from coldchain_hub.model.design import Backbone, Design
from coldchain_hub.search.estimates import (
    access_change,
    link_change,
    overload_guess,
    start_from_state,
)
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
            for hub, central in design.backbone.pairs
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
    hub, is_central = state.hubs[slot], state.central[slot] == slot
    if state.hubs[state.slot_of[site]] == site:
        return False
    keeps_roles = may_replace(space.packed, hub, site, is_central)
    return keeps_roles and keeps_changes(space.packed, state.hubs, hub, site)


@inlined
def rewire(hubs: Array, slot: int, site: int) -> None:
    hubs[slot] = site


@inner
def estimate(space: Space, slot: int, site: int) -> float:
    """What it adds if every site stays in its slot."""
    start_from_state(space)
    rewire(space.ranking.hubs, slot, site)
    return access_change(space) + link_change(space) + overload_guess(space, slot, site)
