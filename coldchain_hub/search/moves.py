"""The changes that lead from one design to a neighbour. Sites go by position."""

from __future__ import annotations

import attrs

from coldchain_hub.model.design import Backbone, Design
from coldchain_hub.search.kernels import layout

Row = tuple[int, int, int, int]


def _require(holds: bool, move: Move, what: str) -> None:
    if not holds:
        raise ValueError(f"{move} does not apply to this design: {what}.")


def _is_plain_site(design: Design, site: int) -> bool:
    return 0 <= site < len(design.hub_of) and bool(design.hub_of[site] != site)


@attrs.frozen
class Reassign:
    """A site goes to another open hub."""

    site: int
    hub: int

    def apply(self, design: Design) -> Design:
        self._row(design)
        hub_of = design.hub_of.copy()
        hub_of[self.site] = self.hub
        return Design(design.backbone, hub_of)

    def _row(self, design: Design) -> Row:
        applies = _is_plain_site(design, self.site) and self.hub in design.backbone.hubs
        _require(applies, self, "it needs a site that is no hub, and an open hub")
        return layout.REASSIGN, self.site, self.hub, 0


@attrs.frozen
class Exchange:
    """Two sites trade hubs."""

    first: int
    second: int

    def apply(self, design: Design) -> Design:
        self._row(design)
        hub_of = design.hub_of.copy()
        hub_of[[self.first, self.second]] = hub_of[[self.second, self.first]]
        return Design(design.backbone, hub_of)

    def _row(self, design: Design) -> Row:
        applies = _is_plain_site(design, self.first) and _is_plain_site(design, self.second)
        _require(applies, self, "it needs two sites that are no hubs")
        return layout.EXCHANGE, self.first, self.second, 0


@attrs.frozen
class SwapHub:
    """A site becomes a hub in place of another, with its sites, its role and its links."""

    old: int
    new: int

    def apply(self, design: Design) -> Design:
        self._row(design)
        hub_of = design.hub_of.copy()
        hub_of[design.hub_of == self.old] = hub_of[self.new] = self.new
        renamed = {self.old: self.new}
        links = {renamed.get(h, h): renamed.get(c, c) for h, c in design.backbone.links}
        return Design(Backbone(links), hub_of)

    def _row(self, design: Design) -> Row:
        hubs = design.backbone.hubs
        applies = self.old in hubs and _is_plain_site(design, self.new)
        _require(applies, self, "it needs an open hub, and a site that is no hub")
        return layout.RELOCATE, hubs.index(self.old), self.new, layout.NEAREST


@attrs.frozen
class ChangeCentral:
    """A hub becomes central in place of another, which links to it along with its hubs."""

    old: int
    new: int

    def apply(self, design: Design) -> Design:
        self._row(design)
        links = {h: self.new if c == self.old else c for h, c in design.backbone.links}
        return Design(Backbone({**links, self.new: self.new}), design.hub_of)

    def _row(self, design: Design) -> Row:
        hubs, centrals = design.backbone.hubs, design.backbone.centrals
        applies = self.old in centrals and self.new in hubs and self.new not in centrals
        _require(applies, self, "it needs a central, and a hub that is not central")
        return layout.PROMOTE, hubs.index(self.old), hubs.index(self.new), hubs.index(self.new)


@attrs.frozen
class Relink:
    """A hub goes to another central."""

    hub: int
    central: int

    def apply(self, design: Design) -> Design:
        self._row(design)
        links = {**dict(design.backbone.links), self.hub: self.central}
        return Design(Backbone(links), design.hub_of)

    def _row(self, design: Design) -> Row:
        hubs, centrals = design.backbone.hubs, design.backbone.centrals
        applies = self.hub in hubs and self.hub not in centrals and self.central in centrals
        _require(applies, self, "it needs a hub that is not central, and a central")
        return layout.RELINK, hubs.index(self.hub), hubs.index(self.central), 0


Move = Reassign | Exchange | SwapHub | ChangeCentral | Relink
