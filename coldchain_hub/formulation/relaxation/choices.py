"""What is still open to a design: which sites may use which links."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property

import attrs
import numpy as np

from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.rules.assignment import usable_of
from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.design import Backbone, Design
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Flags, Floats, Indices

NO_LINK = -1


@attrs.frozen(eq=False)
class Links:
    """(hub, central) pairs, in the order of their hubs."""

    hubs: Indices
    centrals: Indices

    def __len__(self) -> int:
        return len(self.hubs)

    @property
    def pairs(self) -> list[tuple[int, int]]:
        return list(zip(self.hubs.tolist(), self.centrals.tolist(), strict=True))

    @cached_property
    def own(self) -> tuple[Indices, Indices]:
        """Indexes [site, link] at each link's own hub. A link is open if that hub uses it."""
        return self.hubs, np.arange(len(self))

    @cached_property
    def is_central(self) -> Flags:
        central: Flags = self.hubs == self.centrals
        return central

    @cached_property
    def central_link(self) -> Indices:
        """[link]: the link on which its central is central, or NO_LINK."""
        link_of = np.full(max(self.hubs.max(initial=0), self.centrals.max(initial=0)) + 1, NO_LINK)
        link_of[self.hubs[self.is_central]] = np.flatnonzero(self.is_central)
        links: Indices = link_of[self.centrals]
        return links

    def distances(self, problem: Problem) -> Floats:
        """[site, link]: the cost of a unit to the link's hub."""
        return problem.nearness.between(np.arange(len(problem.sites))[:, None], self.hubs)

    def only(self, kept: Flags | Indices) -> Links:
        return Links(self.hubs[kept], self.centrals[kept])


@attrs.frozen(eq=False)
class Choices:
    """A *choice* is a site on a link, and is `live[site, link]` until it is ruled out.

    Every decision is a matter of ruling choices out. A hub is closed when it may not use its own
    links, and must open when it may use no others.
    """

    links: Links
    live: Flags

    @classmethod
    def of_problem(cls, problem: Problem) -> Choices:
        return cls._on(problem, Links(*Backbones(problem.network).pairs()))

    @classmethod
    def of_centrals(cls, problem: Problem, centrals: Sequence[int]) -> Choices:
        """Those of the designs with exactly these centrals, in the order of the sites."""
        allowed = Backbones(problem.network)
        lower = np.setdiff1d(np.flatnonzero(allowed.possible_hubs), centrals)
        hubs = np.append(centrals, np.repeat(lower, len(centrals)))
        centrals_of = np.append(centrals, np.tile(centrals, len(lower)))
        order = np.argsort(hubs, kind="stable")
        return cls._on(problem, Links(hubs[order], centrals_of[order])).with_hubs(centrals)

    @classmethod
    def of_links(cls, problem: Problem, links: Iterable[tuple[int, int]]) -> Choices:
        return cls._on(problem, Links(*np.array(sorted(links)).T))

    @classmethod
    def of_backbone(cls, problem: Problem, backbone: Backbone) -> Choices:
        return cls.of_links(problem, backbone.pairs).with_hubs(backbone.hubs)

    @classmethod
    def _on(cls, problem: Problem, links: Links) -> Choices:
        choices = cls(links, usable_of(pack(problem), links.hubs))
        return choices.with_hubs(np.flatnonzero(problem.network.required_hubs))

    @cached_property
    def count(self) -> int:
        return int(np.count_nonzero(self.live))

    @cached_property
    def by_site(self) -> Indices:
        """[site]: how many choices it has."""
        counts: Indices = np.count_nonzero(self.live, axis=1)
        return counts

    @property
    def are_impossible(self) -> bool:
        return not self.by_site.all()

    @cached_property
    def may_open(self) -> Flags:
        """[link]."""
        may_open: Flags = self.live[self.links.own]
        return may_open

    @cached_property
    def must_be_hub(self) -> Flags:
        """[site]."""
        own_choices = np.bincount(self.links.hubs[self.may_open], minlength=len(self.live))
        must: Flags = (own_choices == self.by_site) & (own_choices > 0)
        return must

    @cached_property
    def must_open(self) -> Flags:
        """[link]."""
        must: Flags = self.may_open & (self.by_site[self.links.hubs] == 1)
        return must

    @property
    def backbone(self) -> Backbone | None:
        """The backbone, if only one is left."""
        if not (self.may_open.any() and np.array_equal(self.may_open, self.must_open)):
            return None
        return Backbone(self.links.only(self.must_open).pairs)

    def only(self, kept: Flags) -> Choices:
        """Without the other choices, nor those of a link that can then no longer open."""
        live = self.live & kept
        may_open = live[self.links.own]
        central = self.links.central_link
        may_open &= may_open[central] & (central != NO_LINK)
        live &= may_open
        return Choices(self.links, live)

    def with_hubs(self, hubs: Sequence[int] | Indices) -> Choices:
        """These sites must be hubs."""
        kept = np.ones_like(self.live)
        kept[np.asarray(hubs, int)] = self.links.hubs == np.asarray(hubs)[:, None]
        return self.only(kept)

    def with_one_of(self, site: int, links: Flags) -> Choices:
        """The site must use one of these links."""
        kept = np.ones_like(self.live)
        kept[site] = links
        return self.only(kept)

    def point_of(self, design: Design) -> Floats:
        """[site, link]: 1 where the design makes that choice."""
        central_of = np.full(len(design.hub_of), NO_LINK)
        central_of[list(design.backbone.hubs)] = [central for _, central in design.backbone.pairs]
        is_open = central_of[self.links.hubs] == self.links.centrals
        point: Floats = ((design.hub_of[:, None] == self.links.hubs) & is_open).astype(float)
        return point

    def compacted(self) -> Choices:
        """The same choices, without the links that cannot open."""
        return Choices(self.links.only(self.may_open), self.live.compress(self.may_open, axis=1))
