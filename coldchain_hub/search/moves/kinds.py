"""The moves as classes. `apply` returns the changed design, or refuses a move that does not fit."""

from __future__ import annotations

from typing import NamedTuple

import attrs
import numpy as np

from coldchain_hub.model.design import Backbone, Design
from coldchain_hub.search import layout


class EncodedMove(NamedTuple):
    """A move for compiled code. `layout.py` says what these fields of a MOVE mean."""

    kind: int
    subject: int
    target: int
    central: int = layout.NEAREST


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

    def _encoded(self, design: Design) -> EncodedMove:
        hubs = design.backbone.hubs
        applies = _is_plain_site(design, self.site) and self.hub in hubs
        _require(applies, self, "a site that is no hub, and an open hub")
        return EncodedMove(layout.REASSIGN, self.site, hubs.index(self.hub))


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

    def _encoded(self, design: Design) -> EncodedMove:
        applies = _is_plain_site(design, self.first) and _is_plain_site(design, self.second)
        _require(applies, self, "two sites that are no hubs")
        return EncodedMove(layout.EXCHANGE, self.first, self.second)


@attrs.frozen
class SwapHub:
    """A site becomes a hub in place of another, and takes over its sites, role and central."""

    old: int
    new: int

    def apply(self, design: Design) -> Design:
        self._encoded(design)
        hub_of = design.hub_of.copy()
        hub_of[design.hub_of == self.old] = self.new
        hub_of[self.new] = self.new
        renamed = {self.old: self.new}
        central_of = {
            renamed.get(hub, hub): renamed.get(central, central)
            for hub, central in design.backbone.pairs
        }
        return Design(Backbone(central_of), hub_of)

    def _encoded(self, design: Design) -> EncodedMove:
        hubs = design.backbone.hubs
        applies = self.old in hubs and _is_plain_site(design, self.new)
        _require(applies, self, "an open hub, and a site that is no hub")
        return EncodedMove(layout.SWAP_HUB, hubs.index(self.old), self.new)


@attrs.frozen
class Relink:
    """A hub goes to another central."""

    hub: int
    central: int

    def apply(self, design: Design) -> Design:
        self._encoded(design)
        central_of = {**dict(design.backbone.pairs), self.hub: self.central}
        return Design(Backbone(central_of), design.hub_of)

    def _encoded(self, design: Design) -> EncodedMove:
        hubs = design.backbone.hubs
        applies = _is_lower_hub(design, self.hub) and self.central in design.backbone.centrals
        _require(applies, self, "a hub that is not central, and a central")
        return EncodedMove(layout.RELINK, hubs.index(self.hub), hubs.index(self.central))


@attrs.frozen
class ChangeCentral:
    """A hub becomes central in place of another, which goes under it along with its hubs."""

    old: int
    new: int

    def apply(self, design: Design) -> Design:
        self._encoded(design)
        central_of = {
            hub: self.new if central == self.old or hub == self.new else central
            for hub, central in design.backbone.pairs
        }
        return Design(Backbone(central_of), design.hub_of)

    def _encoded(self, design: Design) -> EncodedMove:
        hubs = design.backbone.hubs
        applies = self.old in design.backbone.centrals and _is_lower_hub(design, self.new)
        _require(applies, self, "a central, and a hub that is not central")
        target = hubs.index(self.new)
        return EncodedMove(layout.CHANGE_CENTRAL, hubs.index(self.old), target, central=target)


@attrs.frozen
class OpenHub:
    """A site becomes one more hub, under a central or as its own. No other site moves."""

    site: int
    central: int

    def apply(self, design: Design) -> Design:
        has_central = self.central == self.site or self.central in design.backbone.centrals
        applies = _is_plain_site(design, self.site) and has_central
        _require(applies, self, "a site that is no hub, and a central or that site")
        hub_of = design.hub_of.copy()
        hub_of[self.site] = self.site
        return Design(Backbone({**dict(design.backbone.pairs), self.site: self.central}), hub_of)


@attrs.frozen
class CloseHub:
    """A hub closes, and another takes its sites. If it was central, its hubs follow the heir.

    An heir that was one of those hubs becomes central in its place.
    """

    hub: int
    heir: int

    def apply(self, design: Design) -> Design:
        before = dict(design.backbone.pairs)
        applies = self.hub != self.heir and self.hub in before and self.heir in before
        _require(applies, self, "two different open hubs")
        successor = self.heir if before[self.heir] == self.hub else before[self.heir]
        del before[self.hub]
        after = {hub: successor if old == self.hub else old for hub, old in before.items()}
        hub_of = np.where(design.hub_of == self.hub, self.heir, design.hub_of)
        return Design(Backbone(after), hub_of)


@attrs.frozen
class ChangeRole:
    """A lower hub becomes its own `central`; or a central goes under another, with its hubs."""

    hub: int
    central: int

    def apply(self, design: Design) -> Design:
        centrals = design.backbone.centrals
        if self.hub == self.central:
            _require(_is_lower_hub(design, self.hub), self, "a hub that is not central")
        else:
            _require(self.hub in centrals and self.central in centrals, self, "two centrals")
        central_of = {
            hub: self.central if self.hub in (hub, central) else central
            for hub, central in design.backbone.pairs
        }
        return Design(Backbone(central_of), design.hub_of)


CompiledMove = Reassign | Exchange | SwapHub | ChangeCentral | Relink
Move = CompiledMove | OpenHub | CloseHub | ChangeRole


def _require(holds: bool, move: Move, needs: str) -> None:
    if not holds:
        raise ValueError(f"{move} does not apply to this design: it needs {needs}.")


def _is_plain_site(design: Design, site: int) -> bool:
    """Whether the position is that of a site which is no hub."""
    return 0 <= site < len(design.hub_of) and bool(design.hub_of[site] != site)


def _is_lower_hub(design: Design, site: int) -> bool:
    """Whether the site is a hub that is not central."""
    return site in design.backbone.hubs and site not in design.backbone.centrals
