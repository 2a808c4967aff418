"""Every move that leads from a design to another legal one."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from coldchain_hub.errors import InputError, listing
from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.rules.assignment import usable_of
from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.design import Design
from coldchain_hub.model.problem import Problem
from coldchain_hub.search.moves import (
    ChangeCentral,
    ChangeRole,
    CloseHub,
    Exchange,
    Move,
    OpenHub,
    Reassign,
    Relink,
    SwapHub,
)


def legal_moves(problem: Problem, design: Design, kinds: Sequence[type[Move]]) -> Iterator[Move]:
    design.require_fit(problem)
    listers = _Neighbourhood(problem, design).listers
    if strays := [kind for kind in kinds if kind not in listers]:
        names = listing(kind.__name__ for kind in listers)
        raise InputError(f"{strays[0]!r} is no kind of move. The kinds are the classes {names}.")
    return itertools.chain.from_iterable(listers[kind]() for kind in kinds or listers)


class _Neighbourhood:
    """Moves of the backbone are proposed by their shape, and `Backbones` judges what they give."""

    def __init__(self, problem: Problem, design: Design) -> None:
        self._design, self._allowed = design, Backbones(problem.network)
        self._hubs, self._centrals = design.backbone.hubs, design.backbone.centrals
        self._lower_hubs = [hub for hub in self._hubs if hub not in self._centrals]
        is_no_hub = design.hub_of != np.arange(len(design.hub_of))
        self._closed: list[int] = np.flatnonzero(is_no_hub & self._allowed.possible_hubs).tolist()
        self._movable: list[int] = np.flatnonzero(is_no_hub & ~problem.idle_sites).tolist()
        usable = usable_of(pack(problem), np.array(self._hubs))
        self._may_use = dict(zip(self._hubs, usable.T, strict=True))  # [hub][site]

    @property
    def listers(self) -> dict[type[Move], Callable[[], Iterator[Move]]]:
        return {
            Reassign: self._reassignments,
            Relink: self._relinks,
            ChangeCentral: self._changes_of_central,
            SwapHub: self._swaps,
            OpenHub: self._openings,
            CloseHub: self._closures,
            ChangeRole: self._changes_of_role,
            Exchange: self._exchanges,
        }

    def _reassignments(self) -> Iterator[Move]:
        for site, hub in itertools.product(self._movable, self._hubs):
            if hub != self._design.hub_of[site] and self._may_use[hub][site]:
                yield Reassign(site, hub)

    def _exchanges(self) -> Iterator[Move]:
        hub_of = self._design.hub_of.tolist()
        for first, second in itertools.combinations(self._movable, 2):
            one, other = hub_of[first], hub_of[second]
            if one != other and self._may_use[other][first] and self._may_use[one][second]:
                yield Exchange(first, second)

    def _relinks(self) -> Iterator[Move]:
        links = itertools.product(self._lower_hubs, self._centrals)
        return self._legal(
            Relink(*link) for link in links if link not in self._design.backbone.pairs
        )

    def _changes_of_central(self) -> Iterator[Move]:
        pairs = itertools.product(self._centrals, self._lower_hubs)
        return self._legal(itertools.starmap(ChangeCentral, pairs))

    def _swaps(self) -> Iterator[Move]:
        return self._legal(itertools.starmap(SwapHub, itertools.product(self._hubs, self._closed)))

    def _openings(self) -> Iterator[Move]:
        return self._legal(
            OpenHub(site, central) for site in self._closed for central in (site, *self._centrals)
        )

    def _closures(self) -> Iterator[Move]:
        return self._legal(itertools.starmap(CloseHub, itertools.permutations(self._hubs, 2)))

    def _changes_of_role(self) -> Iterator[Move]:
        promotions = [(hub, hub) for hub in self._lower_hubs]
        demotions = itertools.permutations(self._centrals, 2)
        return self._legal(itertools.starmap(ChangeRole, [*promotions, *demotions]))

    def _legal(self, moves: Iterator[Move]) -> Iterator[Move]:
        for move in moves:
            after = move.apply(self._design).backbone
            if self._allowed.allows(after.hubs, after.centrals):
                yield move
