"""Which backbones are allowed, and how many there are: counts, candidates and required sites."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from coldchain_hub.errors import InputError, listing
from coldchain_hub.model.network import Network
from coldchain_hub.model.sites import Sites
from coldchain_hub.model.values import Flags, Indices

Pattern = tuple[int, ...]
"""A backbone on numbered hubs: for each hub, the number of its central."""


class Role(NamedTuple):
    """The rules for hubs, or those for centrals."""

    name: str
    wanted: int
    candidates: Flags
    required: Flags


@attrs.frozen(eq=False)
class Backbones:
    """The backbones that a network allows. Sites go by position."""

    network: Network

    @property
    def flat(self) -> bool:
        """Whether every hub must be central."""
        return self.network.centrals == self.network.hubs

    @property
    def possible_hubs(self) -> Flags:
        """The sites that may be a hub. In a flat network, they must be able to be central."""
        return self.network.central_candidates if self.flat else self.network.hub_candidates

    @property
    def optional_hubs(self) -> Flags:
        """The possible hubs that are not required."""
        return self.possible_hubs & ~self.network.required_hubs

    @property
    def hubs_to_choose(self) -> int:
        """How many of the optional hubs a backbone opens."""
        return self.network.hubs - int(self.network.required_hubs.sum())

    def links(self) -> tuple[Indices, Indices]:
        """Every (hub, central) pair that a backbone could hold: the hubs, and their centrals."""
        network = self.network
        possible = network.hub_candidates[:, None] & network.central_candidates
        always_central = network.required_centrals | self.flat
        possible &= np.eye(len(possible), dtype=bool) | ~always_central[:, None]
        hubs, centrals = np.nonzero(possible)
        return hubs, centrals

    def next_hubs(self, chosen: Sequence[int]) -> Flags:
        """The sites that may join the hubs chosen so far, leaving room for enough centrals."""
        network = self.network
        centrals_lacking = network.centrals - network.central_candidates[list(chosen)].sum()
        only_centrals = centrals_lacking >= network.hubs - len(chosen)
        sites = (network.central_candidates if only_centrals else network.hub_candidates).copy()
        sites[list(chosen)] = False
        return sites

    def centrals_among(self, hubs: Sequence[int], wishes: Sequence[int]) -> list[int]:
        """The required centrals, then the first of the wishes that these hubs allow."""
        network = self.network
        ranked = dict.fromkeys(map(int, [*np.flatnonzero(network.required_centrals), *wishes]))
        able = [hub for hub in ranked if hub in hubs and network.central_candidates[hub]]
        return able[: network.centrals]

    def replacements(self, hub: int, *, central: bool) -> Flags:
        """The sites that may take an open hub's place and role, if they are not open already."""
        network = self.network
        candidates = network.central_candidates if central else network.hub_candidates
        replacements: Flags = candidates & ~network.required_hubs[hub]
        return replacements

    def may_hand_over(self, central: int, hub: int) -> bool:
        """Whether an open hub may become central in place of another."""
        network = self.network
        return bool(network.central_candidates[hub] and not network.required_centrals[central])

    def choices_of_centrals(self, hubs: Sequence[int]) -> Iterator[tuple[int, ...]]:
        """The sets of centrals that these hubs could have, or the nearest thing to it."""
        if self.flat:
            return iter([tuple(hubs)])
        able = self.able_to_be_central(hubs)
        return itertools.combinations(able, min(self.network.centrals, len(able)))

    def able_to_be_central(self, hubs: Sequence[int]) -> list[int]:
        """The central candidates among some hubs. If there is none, any of them must do."""
        return [hub for hub in hubs if self.network.central_candidates[hub]] or list(hubs)

    def patterns(self) -> Iterator[Pattern]:
        """Every way to choose centrals among a set of hubs and link the others to them."""
        numbers = range(self.network.hubs)
        for centrals in itertools.combinations(numbers, self.network.centrals):
            yield from linkings(numbers, centrals)

    def hub_sets(self) -> Iterator[list[int]]:
        """Every set of hubs with the right count, candidates and required sites."""
        required = np.flatnonzero(self.network.required_hubs).tolist()
        optional = np.flatnonzero(self.optional_hubs).tolist()
        for chosen in itertools.combinations(optional, self.hubs_to_choose):
            yield sorted([*required, *chosen])

    def on(self, hubs: Sequence[int]) -> Iterator[dict[int, int]]:
        """Every allowed backbone on one of the `hub_sets`, as the central of each hub."""
        network = self.network
        required = set(np.flatnonzero(network.required_centrals).tolist())
        able = [hub for hub in hubs if network.central_candidates[hub]]
        for centrals in itertools.combinations(able, network.centrals):
            if required.issubset(centrals):
                for linking in linkings(hubs, centrals):
                    yield dict(zip(hubs, linking, strict=True))

    def __iter__(self) -> Iterator[dict[int, int]]:
        for hubs in self.hub_sets():
            yield from self.on(hubs)

    def count_links(self) -> int:
        """At least the number of `links`, without listing them."""
        centrals = int(self.network.central_candidates.sum())
        return centrals if self.flat else int(self.network.hub_candidates.sum()) * centrals

    def count_patterns(self) -> int:
        hubs, centrals = self.network.hubs, self.network.centrals
        return math.comb(hubs, centrals) * count_linkings(hubs, centrals)

    def count(self) -> int:
        """How many backbones are allowed."""
        network = self.network
        can_be_central = network.central_candidates & ~network.required_centrals
        able_required = int((network.required_hubs & can_be_central).sum())
        able_optional = int((self.optional_hubs & can_be_central).sum())
        other_optional = int(self.optional_hubs.sum()) - able_optional
        centrals_to_choose = network.centrals - int(network.required_centrals.sum())
        with_centrals = sum(
            math.comb(able_optional, able)
            * math.comb(other_optional, self.hubs_to_choose - able)
            * math.comb(able_required + able, centrals_to_choose)
            for able in range(self.hubs_to_choose + 1)
        )
        return with_centrals * count_linkings(network.hubs, network.centrals)

    def faults(
        self, hubs: Sequence[int], centrals: Sequence[int], names: Sequence[str]
    ) -> Iterator[tuple[str, str]]:
        """Why a backbone is not allowed: the kind of each violation, and its message."""
        roles = list(zip(self._roles, (hubs, centrals), strict=True))
        for role, opened in roles:
            if len(opened) != role.wanted:
                wanted = f"network.{role.name}s is {role.wanted}"
                yield "count", f"The number of {role.name}s is {len(opened)}, but {wanted}."
        for role, opened in roles:
            for site in opened:
                if not role.candidates[site]:
                    is_one = f"{names[site]} is a {role.name}"
                    yield "candidate", f"{is_one}, but not a {role.name} candidate."
        for role, opened in roles:
            for site in role.required.nonzero()[0].tolist():
                if site not in opened:
                    yield "required", f"{names[site]} is required as a {role.name}, but is not one."

    def require_any(self, sites: Sites) -> None:
        """Refuse counts, candidates and required sites that no backbone can satisfy."""
        network = self.network
        if network.centrals > network.hubs >= 1:
            raise InputError(
                f"network.centrals is {network.centrals}, more than network.hubs ({network.hubs}). "
                "Centrals count among the hubs: lower one or raise the other."
            )
        hub, central = self._roles
        _require_candidates(sites, central.candidates, "central_candidates", hub)
        for role in (hub, central):
            _require_count(sites, role)
        never_central = int((network.required_hubs & ~network.central_candidates).sum())
        if never_central > network.hubs - network.centrals:
            raise InputError(
                f"{never_central} of network.required_hubs cannot be central, which leaves too few "
                f"of the {network.hubs} hubs for {network.centrals} centrals. Raise network.hubs, "
                "or add them to network.central_candidates."
            )

    @property
    def _roles(self) -> tuple[Role, Role]:
        network = self.network
        return (
            Role("hub", network.hubs, network.hub_candidates, network.required_hubs),
            Role(
                "central", network.centrals, network.central_candidates, network.required_centrals
            ),
        )


def linkings(hubs: Sequence[int], centrals: Sequence[int]) -> Iterator[tuple[int, ...]]:
    """Every way to give each of the hubs one of the centrals. A central is its own."""
    return itertools.product(*([hub] if hub in centrals else centrals for hub in hubs))


def count_linkings(hubs: int, centrals: int) -> int:
    """How many `linkings` there are."""
    count: int = centrals ** (hubs - centrals)
    return count


def _require_count(sites: Sites, role: Role) -> None:
    key = f"network.{role.name}s"
    if role.wanted < 1:
        raise InputError(f"{key} must be 1 or more, not {role.wanted}.")
    _require_candidates(sites, role.required, f"required_{role.name}s", role)
    if role.wanted > role.candidates.sum():
        raise InputError(
            f"{key} is {role.wanted}, but there are only {role.candidates.sum()} {role.name} "
            f"candidates. Lower it, or add to network.{role.name}_candidates."
        )
    if role.wanted < role.required.sum():
        raise InputError(
            f"{key} is {role.wanted}, but {role.required.sum()} {role.name}s are required. "
            f"Raise it, or shorten network.required_{role.name}s."
        )


def _require_candidates(sites: Sites, chosen: Flags, key: str, role: Role) -> None:
    if strays := [sites.ids[site] for site in (chosen & ~role.candidates).nonzero()[0]]:
        raise InputError(
            f"network.{key} has {listing(strays)}, not among the {role.name} candidates. "
            f"Remove them there, or add them to network.{role.name}_candidates."
        )
