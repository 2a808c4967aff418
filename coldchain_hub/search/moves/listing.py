"""Lists every move that leads from a design to another legal one."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, combinations, permutations, product

import numpy as np

from coldchain_hub.errors import InputError, listing
from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.rules.assignment import usable_of
from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.design import Design
from coldchain_hub.model.problem import Problem
from coldchain_hub.search.moves import kinds
from coldchain_hub.search.moves.kinds import Move


def legal_moves(problem: Problem, design: Design, wanted: Sequence[type[Move]]) -> Iterator[Move]:
    """A move of the backbone is legal if `Backbones` allows the backbone that it leads to."""
    design.require_fit(problem)
    allowed = Backbones(problem.network)
    arguments = _arguments_by_kind(problem, allowed, design)
    if strays := [kind for kind in wanted if kind not in arguments]:
        names = listing(kind.__name__ for kind in arguments)
        raise InputError(f"{strays[0]!r} is no kind of move. The kinds are the classes {names}.")

    def is_legal(move: Move) -> bool:
        if isinstance(move, kinds.Reassign | kinds.Exchange):
            return True
        after = move.apply(design).backbone
        return allowed.allows(after.hubs, after.centrals)

    moves = (kind(*each) for kind in wanted or arguments for each in arguments[kind])
    return filter(is_legal, moves)


def _arguments_by_kind(
    problem: Problem, allowed: Backbones, design: Design
) -> dict[type[Move], Iterable[tuple[int, int]]]:
    """For each kind of move, a lazy iterable of the arguments with which it changes the design."""
    backbone, hub_of = design.backbone, design.hub_of.tolist()
    hubs, centrals = backbone.hubs, backbone.centrals
    lower_hubs = [hub for hub in hubs if hub not in centrals]
    is_no_hub = design.hub_of != np.arange(len(hub_of))
    closed: list[int] = np.flatnonzero(is_no_hub & allowed.possible_hubs).tolist()
    movable: list[int] = np.flatnonzero(is_no_hub & ~problem.idle_sites).tolist()
    usable = dict(zip(hubs, usable_of(pack(problem), np.array(hubs)).T, strict=True))

    def may_move(site: int, hub: int) -> bool:
        return hub != hub_of[site] and bool(usable[hub][site])

    return {
        kinds.Reassign: (each for each in product(movable, hubs) if may_move(*each)),
        kinds.Relink: (
            pair for pair in product(lower_hubs, centrals) if pair not in backbone.pairs
        ),
        kinds.ChangeCentral: product(centrals, lower_hubs),
        kinds.SwapHub: product(hubs, closed),
        kinds.OpenHub: ((site, central) for site in closed for central in (site, *centrals)),
        kinds.CloseHub: permutations(hubs, 2),
        kinds.ChangeRole: chain(((hub, hub) for hub in lower_hubs), permutations(centrals, 2)),
        kinds.Exchange: (
            (first, second)
            for first, second in combinations(movable, 2)
            if may_move(first, hub_of[second]) and may_move(second, hub_of[first])
        ),
    }
