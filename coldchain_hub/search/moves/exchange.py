"""Two sites trade hubs. The subject and the target are the sites.

It is priced by making it. The search finds it as one case of `allocation.move_pairs`.
"""

from __future__ import annotations

import attrs

from coldchain_hub.evaluation.compiling import inlined
from coldchain_hub.model.design import Design
from coldchain_hub.search.layout import EXCHANGE, Space, State
from coldchain_hub.search.moves import reassign
from coldchain_hub.search.moves.encoding import Encoded, is_plain_site, require


@attrs.frozen
class Exchange:
    """Two sites trade hubs."""

    first: int
    second: int

    def apply(self, design: Design) -> Design:
        self._encoded(design)
        hub_of = design.hub_of.copy()
        hub_of[[self.first, self.second]] = hub_of[[self.second, self.first]]
        return Design(design.backbone, hub_of)

    def _encoded(self, design: Design) -> Encoded:
        applies = is_plain_site(design, self.first) and is_plain_site(design, self.second)
        require(applies, self, "two sites that are no hubs")
        return Encoded(EXCHANGE, self.first, self.second)


@inlined
def apply(space: Space, state: State, first: int, second: int) -> None:
    first_slot, second_slot = state.slot_of[first], state.slot_of[second]
    reassign.apply(space, state, first, second_slot)
    reassign.apply(space, state, second, first_slot)
