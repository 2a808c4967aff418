"""A site goes to another hub. The subject is the site, and the target a slot."""

from __future__ import annotations

import attrs

from coldchain_hub.evaluation.compiling import inlined, inner
from coldchain_hub.evaluation.rules.consolidation import (
    consolidation_excess,
    find_slowest,
    include_site,
)
from coldchain_hub.model.design import Design
from coldchain_hub.search import tuning
from coldchain_hub.search.books import (
    copy_books,
    excess_of,
    objective_of,
    price_afresh,
    scale_of,
    tally,
    update_consolidation,
)
from coldchain_hub.search.layout import REASSIGN, Space, State
from coldchain_hub.search.link_loads import book_changes, pay_for_changes
from coldchain_hub.search.moves.encoding import Encoded, is_plain_site, require
from coldchain_hub.search.traffic import link_price, shift, traffic_column


@attrs.frozen
class Reassign:
    """A site goes to another open hub."""

    site: int
    hub: int

    def apply(self, design: Design) -> Design:
        self._encoded(design)
        hub_of = design.hub_of.copy()
        hub_of[self.site] = self.hub
        return Design(design.backbone, hub_of)

    def _encoded(self, design: Design) -> Encoded:
        hubs = design.backbone.hubs
        applies = is_plain_site(design, self.site) and self.hub in hubs
        require(applies, self, "a site that is no hub, and an open hub")
        return Encoded(REASSIGN, self.site, hubs.index(self.hub))


@inlined
def is_too_far(space: Space, state: State, site: int, slot: int, slack: float) -> bool:
    """Whether the longer access outweighs all that the links could save, were they a metric."""
    if len(state.hubs) <= tuning.FEW_HUBS:
        return False
    guide, here = space.guide, state.slot_of[site]
    saving = 0.0
    for kind in range(guide.settings[0].traffic_kinds):
        price = state.link_prices[here, traffic_column(state, kind, slot)]
        saving += guide.traffic[site, kind] * price
    detour = guide.access[state.rows[slot], site] - guide.access[state.rows[here], site]
    too_far: bool = detour > saving + slack
    return too_far


@inlined
def estimate(space: Space, state: State, site: int, slot: int) -> float:
    """The linear price of a site's lanes, were it on this slot."""
    access: float = space.guide.access[state.rows[slot], site]
    return access + link_price(state, site, slot)


@inlined
def take_out(space: Space, state: State, site: int) -> None:
    """Draw up the books without a site, once for all the slots that `price` is then asked for."""
    scratch, books = space.scratch, space.scratch.without_site
    copy_books(state.books, books)
    tally(space, state, books, site, state.slot_of[site], -1.0, False)
    if space.guide.settings[0].consolidated:
        find_slowest(space.packed, state.hubs, state.slot_of, scratch.slowest, site)
        excess = consolidation_excess(space.packed, state.routes, scratch.slowest)
        books.excess[0].consolidation = excess


@inner
def price(space: Space, state: State, site: int, slot: int) -> tuple[float, float]:
    """The objective and the excess with the site on this slot. Call `take_out` first."""
    scratch, books = space.scratch, space.scratch.with_site
    copy_books(scratch.without_site, books)
    tally(space, state, books, site, slot, 1.0, False)
    if books.link_changes.listed[0]:
        pay_for_changes(space, state, books)
    if space.guide.settings[0].consolidated:
        slowest = scratch.slowest[slot]
        gathering, delivering = slowest.gathering, slowest.delivering
        include_site(space.packed, slowest, site, state.hubs[slot])
        excess = consolidation_excess(space.packed, state.routes, scratch.slowest)
        books.excess[0].consolidation = excess
        slowest.gathering, slowest.delivering = gathering, delivering
    return objective_of(space, books), excess_of(space, state, books)


@inner
def apply(space: Space, state: State, site: int, slot: int) -> None:
    """Move a site, and keep the books."""
    scale = scale_of(space, state)
    tally(space, state, state.books, site, state.slot_of[site], -1.0, False)
    tally(space, state, state.books, site, slot, 1.0, False)
    if state.books.link_changes.listed[0]:
        book_changes(space, state)
    shift(space, state, site, slot)
    if scale > tuning.CANCELLATION * scale_of(space, state):
        price_afresh(space, state)
    else:
        update_consolidation(space, state)
