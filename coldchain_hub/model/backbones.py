"""Which backbones are allowed, and how many: counts, candidates, required sites and changes."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np

from coldchain_hub.errors import InputError, listing
from coldchain_hub.model.network import Network
from coldchain_hub.model.sites import Sites
from coldchain_hub.model.values import Flags, Indices

Pattern = tuple[int, ...]
"""A backbone on numbered hubs: for each hub, the number of its central."""

COUNTLESS = 10**40  # where the counts are ranges, counting stops once it is past this


class Role(NamedTuple):
    """The rules for hubs, or those for centrals."""

    name: str
    fewest: int
    most: int
    candidates: Flags
    required: Flags

    @property
    def wanted(self) -> str:
        return str(self.most) if self.fewest == self.most else f"{self.fewest} to {self.most}"


@attrs.frozen(eq=False)
class Backbones:
    """The backbones that a network allows. Sites go by position."""

    network: Network

    @cached_property
    def flat(self) -> bool:
        """Whether every hub must be central."""
        hub, central = self._roles
        return self.network.all_central or central.fewest >= hub.most

    @property
    def has_free_counts(self) -> bool:
        """Whether the number of hubs, or of centrals, is a range."""
        return any(role.fewest != role.most for role in self._roles)

    @property
    def possible_hubs(self) -> Flags:
        """The sites that may be a hub. In a flat network, they must be able to be central."""
        return self.network.central_candidates if self.flat else self.network.hub_candidates

    @property
    def optional_hubs(self) -> Flags:
        """The possible hubs that are not required."""
        return self.possible_hubs & ~self.network.required_hubs

    @cached_property
    def hub_counts(self) -> range:
        """The numbers of hubs that the counts, candidates and required sites allow."""
        hub, central = self._roles
        fewest_centrals = max(central.fewest, int(central.required.sum()))
        fewest = max(hub.fewest, int(hub.required.sum()), fewest_centrals + self._never_central)
        most = min(hub.most, int(self.possible_hubs.sum()))
        return range(0) if self.flat and self._never_central else range(fewest, most + 1)

    def central_counts(self, hubs: int) -> range:
        """The numbers of centrals that go with one of the `hub_counts`."""
        if self.flat:
            return range(hubs, hubs + 1)
        _, central = self._roles
        fewest = max(central.fewest, int(central.required.sum()))
        most = min(central.most, int(central.candidates.sum()), hubs - self._never_central)
        return range(fewest, most + 1)

    @property
    def all_central_counts(self) -> range:
        """From the fewest centrals to the most, whatever the number of hubs."""
        fewest = self.central_counts(self.hub_counts[0])[0]
        return range(fewest, self.central_counts(self.hub_counts[-1])[-1] + 1)

    def allows_counts(self, hubs: int, centrals: int) -> bool:
        return hubs in self.hub_counts and centrals in self.central_counts(hubs)

    def describe_counts(self) -> tuple[str, str]:
        """The numbers of hubs and of centrals, in words such as "4", "3 to 9" or "all"."""
        hub, central = self._roles
        return hub.wanted, "all" if self.network.all_central else central.wanted

    def changes(self, hubs: Sequence[int]) -> int:
        """The hubs that are opened, plus the existing ones that are closed."""
        existing = self.network.existing_hubs
        kept = int(existing[list(hubs)].sum())
        return (len(hubs) - kept) + (int(existing.sum()) - kept)

    def fewest_changes(self, chosen: Sequence[int], hubs: int) -> int:
        """The fewest `changes` of any set of so many hubs that holds the chosen ones."""
        existing = self.network.existing_hubs
        kept_so_far = int(existing[list(chosen)].sum())
        could_stay = int((existing & self.possible_hubs).sum()) - kept_so_far
        kept = kept_so_far + min(could_stay, hubs - len(chosen))
        return (hubs - kept) + (int(existing.sum()) - kept)

    def pairs(self) -> tuple[Indices, Indices]:
        """Every hub–central pair that a backbone could hold: the hubs, and their centrals."""
        network = self.network
        hubs = np.flatnonzero(self.possible_hubs)
        if self.flat:
            return hubs, hubs
        centrals = np.flatnonzero(network.central_candidates)
        possible = (hubs[:, None] == centrals) | ~network.required_centrals[hubs, None]
        row, column = np.nonzero(possible)
        return hubs[row], centrals[column]

    def next_hubs(self, chosen: Sequence[int], hubs: int, centrals: int) -> Flags:
        """The sites that may join those chosen so far, on the way to these counts.

        If none keeps within `max_changes`, they are those that come nearest.
        """
        network = self.network
        centrals_lacking = centrals - network.central_candidates[list(chosen)].sum()
        only_centrals = centrals_lacking >= hubs - len(chosen)
        sites = (network.central_candidates if only_centrals else network.hub_candidates).copy()
        sites[list(chosen)] = False
        if network.max_changes < math.inf:
            staying, new = sites & network.existing_hubs, sites & ~network.existing_hubs
            if staying.any() and new.any():
                with_new = self.fewest_changes([*chosen, int(new.argmax())], hubs)
                return sites if with_new <= network.max_changes else staying
        return sites

    def centrals_among(self, hubs: Sequence[int], wishes: Sequence[int], count: int) -> list[int]:
        """The required centrals, then the first of the wishes that these hubs allow."""
        network = self.network
        ranked = dict.fromkeys(map(int, [*np.flatnonzero(network.required_centrals), *wishes]))
        is_open = set(hubs)
        able = [hub for hub in ranked if hub in is_open and network.central_candidates[hub]]
        return able[:count]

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

    def allows(self, hubs: Sequence[int], centrals: Sequence[int]) -> bool:
        unnamed = [""] * len(self.network.hub_candidates)
        return next(self.faults(hubs, centrals, unnamed), None) is None

    def choices_of_centrals(self, hubs: Sequence[int]) -> Iterator[tuple[int, ...]]:
        """The sets of centrals that these hubs could have, or the nearest thing to it."""
        if self.flat:
            yield tuple(hubs)
            return
        _, central = self._roles
        able = self.able_to_be_central(hubs)
        for count in range(min(central.fewest, len(able)), min(central.most, len(able)) + 1):
            yield from itertools.combinations(able, count)

    def able_to_be_central(self, hubs: Sequence[int]) -> list[int]:
        """The central candidates among some hubs. If there is none, any of them must do."""
        return [hub for hub in hubs if self.network.central_candidates[hub]] or list(hubs)

    def patterns(self, hubs: int) -> Iterator[Pattern]:
        """Every choice of centrals among so many hubs, with every assignment of the other hubs."""
        for count in self.central_counts(hubs):
            for centrals in itertools.combinations(range(hubs), count):
                yield from central_assignments(range(hubs), centrals)

    def hub_sets(self, hubs: int) -> Iterator[list[int]]:
        """Every allowed set of so many hubs."""
        required = np.flatnonzero(self.network.required_hubs).tolist()
        optional = np.flatnonzero(self.optional_hubs).tolist()
        for chosen in itertools.combinations(optional, hubs - len(required)):
            if self.changes([*required, *chosen]) <= self.network.max_changes:
                yield sorted([*required, *chosen])

    def on(self, hubs: Sequence[int]) -> Iterator[dict[int, int]]:
        """Every allowed backbone on one of the `hub_sets`, as the central of each hub."""
        network = self.network
        required = set(np.flatnonzero(network.required_centrals).tolist())
        able = [hub for hub in hubs if network.central_candidates[hub]]
        for count in self.central_counts(len(hubs)):
            for centrals in itertools.combinations(able, count):
                if required.issubset(centrals):
                    for assignment in central_assignments(hubs, centrals):
                        yield dict(zip(hubs, assignment, strict=True))

    def __iter__(self) -> Iterator[dict[int, int]]:
        for count in self.hub_counts:
            for hubs in self.hub_sets(count):
                yield from self.on(hubs)

    def count_pairs(self) -> int:
        """An upper bound on the number of hub–central `pairs`, without listing them."""
        centrals = int(self.network.central_candidates.sum())
        return centrals if self.flat else int(self.network.hub_candidates.sum()) * centrals

    def count_patterns(self, hubs: int) -> int:
        return sum(
            math.comb(hubs, centrals) * count_central_assignments(hubs, centrals)
            for centrals in self.central_counts(hubs)
        )

    def count(self) -> int:
        """How many backbones are allowed."""
        required_centrals = int(self.network.required_centrals.sum())
        total = 0
        for hubs in self.hub_counts:
            for sets, able in self._hub_sets_by_able(hubs):
                for centrals in self.central_counts(hubs):
                    choices = math.comb(able - required_centrals, centrals - required_centrals)
                    total += sets * choices * count_central_assignments(hubs, centrals)
                if total > COUNTLESS and (self.has_free_counts or self._has_cap_on_changes):
                    return total
        return total

    def faults(
        self, hubs: Sequence[int], centrals: Sequence[int], names: Sequence[str]
    ) -> Iterator[tuple[str, str]]:
        """Why a backbone is not allowed: the kind of each violation, and its message."""
        roles = list(zip(self._roles, (hubs, centrals), strict=True))
        for role, opened in roles:
            number = f"The number of {role.name}s is {len(opened)}"
            if role.name == "central" and self.network.all_central:
                if len(centrals) != len(hubs):
                    yield "count", f'{number} of {len(hubs)}, but network.centrals is "all".'
            elif not role.fewest <= len(opened) <= role.most:
                yield "count", f"{number}, but network.{role.name}s is {role.wanted}."
        for role, opened in roles:
            for site in opened:
                if not role.candidates[site]:
                    is_one = f"{names[site]} is a {role.name}"
                    yield "candidate", f"{is_one}, but not a {role.name} candidate."
        for role, opened in roles:
            for site in role.required.nonzero()[0].tolist():
                if site not in opened:
                    yield "required", f"{names[site]} is required as a {role.name}, but is not one."
        if self._has_cap_on_changes and self.changes(hubs) > self.network.max_changes:
            opened_or_closed = f"The number of hubs opened or closed is {self.changes(hubs)}"
            yield "changes", f"{opened_or_closed}; max_changes is {self.network.max_changes:g}."

    def require_any(self, sites: Sites) -> None:
        """Refuse counts, candidates and required sites that no backbone can satisfy.

        A cap on changes that none can keep is no bad input, but an infeasible problem.
        """
        network = self.network
        hub, central = self._roles
        if central.fewest > hub.most >= 1:
            raise InputError(
                f"network.centrals is {central.wanted}, more than network.hubs ({hub.wanted}). "
                "Centrals count among the hubs: lower one or raise the other."
            )
        _require_candidates(sites, central.candidates, "central_candidates", hub)
        # These are required hubs too, and must not be blamed on that key.
        _require_candidates(sites, central.required, "required_centrals", hub)
        for role in (central, hub) if central.required.any() else (hub, central):
            _require_count(sites, role)
        if network.all_central and self._never_central:
            _require_candidates(sites, hub.required, "required_hubs", central)
        if not self.hub_counts:
            raise InputError(
                f"{self._never_central} of network.required_hubs cannot be central, which leaves "
                f"too few of the {hub.most} hubs for {central.wanted} centrals. Raise "
                "network.hubs, or add them to network.central_candidates."
            )

    @cached_property
    def _roles(self) -> tuple[Role, Role]:
        network = self.network
        fewest_hubs = network.hubs if network.fewest_hubs is None else network.fewest_hubs
        fewest_centrals = network.fewest_centrals
        if fewest_centrals is None:
            fewest_centrals = fewest_hubs if network.all_central else network.centrals
        hub = Role("hub", fewest_hubs, network.hubs, network.hub_candidates, network.required_hubs)
        central = Role(
            "central",
            fewest_centrals,
            network.centrals,
            network.central_candidates,
            network.required_centrals,
        )
        return hub, central

    @cached_property
    def _never_central(self) -> int:
        """How many required hubs cannot be central."""
        return int((self.network.required_hubs & ~self.network.central_candidates).sum())

    @property
    def _has_cap_on_changes(self) -> bool:
        return self.network.max_changes < math.inf

    def _hub_sets_by_able(self, hubs: int) -> Iterator[tuple[int, int]]:
        """Numbers of allowed sets of hubs, each with how many of their hubs could be central."""
        network = self.network
        able, required = network.central_candidates, network.required_hubs
        existing = network.existing_hubs & self._has_cap_on_changes
        old, new = self.optional_hubs & existing, self.optional_hubs & ~existing
        to_choose = hubs - int(required.sum())
        required_able, required_old = int((required & able).sum()), int((required & existing).sum())
        for staying in range(min(to_choose, int(old.sum())) + 1):
            changes = hubs + int(existing.sum()) - 2 * (staying + required_old)
            if changes > network.max_changes:
                continue
            for old_sets, old_able in _subsets_by_able(old, able, staying):
                for new_sets, new_able in _subsets_by_able(new, able, to_choose - staying):
                    yield old_sets * new_sets, required_able + old_able + new_able


def central_assignments(hubs: Sequence[int], centrals: Sequence[int]) -> Iterator[tuple[int, ...]]:
    """Every assignment of the hubs to the centrals. A central is assigned to itself."""
    return itertools.product(*([hub] if hub in centrals else centrals for hub in hubs))


def count_central_assignments(hubs: int, centrals: int) -> int:
    """How many `central_assignments` there are."""
    count: int = centrals ** (hubs - centrals)
    return count


def _subsets_by_able(sites: Flags, able: Flags, size: int) -> Iterator[tuple[int, int]]:
    """Numbers of subsets of a size, each with how many of their sites are `able`."""
    able_sites, others = int((sites & able).sum()), int((sites & ~able).sum())
    for taken in range(max(0, size - others), min(size, able_sites) + 1):
        yield math.comb(able_sites, taken) * math.comb(others, size - taken), taken


def _require_count(sites: Sites, role: Role) -> None:
    key = f"network.{role.name}s"
    if role.fewest < 1:
        raise InputError(f"{key} must be 1 or more, not {role.fewest}.")
    _require_candidates(sites, role.required, f"required_{role.name}s", role)
    if role.fewest > role.candidates.sum():
        wanted = role.fewest if role.fewest == role.most else f"at least {role.fewest}"
        raise InputError(
            f"{key} is {wanted}, but there are only {role.candidates.sum()} {role.name} "
            f"candidates. Lower it, or add to network.{role.name}_candidates."
        )
    if role.fewest > role.most:
        raise InputError(
            f"{key} has no count in its range: min is {role.fewest}, and max is {role.most}."
        )
    if role.most < role.required.sum():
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
