"""Local search over hubs, centrals and links, and the kernels that Python calls."""

from __future__ import annotations

import math

from coldchain_hub.pricing.compiling import inlined, inner, kernel, merged
from coldchain_hub.pricing.kernels.layout import Array, Packed
from coldchain_hub.pricing.kernels.reference import by_reference
from coldchain_hub.pricing.kernels.vectors import dot
from coldchain_hub.search.kernels import layout
from coldchain_hub.search.kernels.allocation import NOISE, allocate, follow_prices
from coldchain_hub.search.kernels.books import (
    HARD,
    audit,
    copy_state,
    excess_of,
    link_up,
    objective_of,
    opening_price,
    reassign,
    shift,
    spread,
)
from coldchain_hub.search.kernels.layout import Guide, Plan, State, Work
from coldchain_hub.search.kernels.ranking import is_allowed, rank_moves, rewire


@merged
def _load(packed: Packed, guide: Guide, state: State, work: Work) -> None:
    """Set a state up from its hubs and slots. A site on slot -1 goes to its nearest usable hub."""
    hubs, loose = state.hubs, False
    for site in range(len(state.slot_of)):
        least = math.inf
        for slot in range(len(hubs) if state.slot_of[site] < 0 else 0):
            price = guide.access[hubs[slot], site] + 1e-9 * packed.cost[site, hubs[slot]]
            price += 0.0 if packed.usable[site, hubs[slot]] else HARD * guide.tuning[0].scale
            if price < least:
                state.slot_of[site], least, loose = slot, price, True
        spread(guide, state.toward, site, -1, state.slot_of[site], len(hubs))
    for slot in range(len(hubs)):
        work.changed[slot] = True
    link_up(packed, guide, state, work.changed)
    for slot in range(len(hubs)):
        work.changed[slot] = loose


@inner
def _change_backbone(
    packed: Packed, guide: Guide, state: State, trial: State, work: Work, move: Array
) -> None:
    """Make `trial` the state after a backbone move, but for its books."""
    kind, slot, target = int(move[0]), int(move[1]), int(move[2])
    copy_state(state, trial)
    rewire(packed.cost, trial.hubs, trial.central, kind, slot, target, int(move[3]))
    if kind == layout.RELOCATE or kind == layout.REPLACE:
        shift(guide, trial, target, slot)
    for other in range(len(state.hubs)):
        relinked = trial.hubs[trial.central[other]] != state.hubs[state.central[other]]
        work.changed[other] = relinked or trial.hubs[other] != state.hubs[other]
    link_up(packed, guide, trial, work.changed)


@inner
def _linear_total(packed: Packed, guide: Guide, state: State) -> float:
    total = 0.0
    for site in range(len(state.slot_of)):
        slot = state.slot_of[site]
        total += (
            guide.access[state.hubs[slot], site] + dot(state.toward, site, state.tariff, slot) / 2
        )
    for slot in range(len(state.hubs)):
        total += opening_price(packed, state.hubs[slot], state.hubs[state.central[slot]])
    return total


@inner
def _judge(packed: Packed, guide: Guide, state: State, work: Work) -> tuple[float, float, float]:
    """The score that designs are compared by, the objective, and the excess."""
    objective = objective_of(packed, state.books, work.weights)
    excess = excess_of(packed, guide, state.hubs, state.books)
    return objective + HARD * guide.tuning[0].scale * excess, objective, excess


@inner
def _keep(plan: Plan, hubs: Array, central: Array, figures: tuple[float, float, float]) -> None:
    """Note a backbone if it is among the best so far."""
    worst = 0
    for entry in range(len(plan.kept_scores)):
        if abs(plan.kept_scores[entry, 0] - figures[0]) <= 1e-10 * abs(figures[0]):
            return
        if plan.kept_scores[entry, 0] > plan.kept_scores[worst, 0]:
            worst = entry
    if len(plan.kept_scores) and figures[0] < plan.kept_scores[worst, 0]:
        plan.kept_scores[worst, 0], plan.kept_scores[worst, 1], plan.kept_scores[worst, 2] = figures
        for slot in range(len(hubs)):
            plan.kept_links[worst, 0, slot] = hubs[slot]
            plan.kept_links[worst, 1, slot] = hubs[central[slot]]


@inlined
def _take_best(estimates: Array, count: int) -> int:
    best = 0
    for index in range(count):
        if estimates[index] < estimates[best]:
            best = index
    estimates[best] = math.inf
    return best


@merged
def _sweep(
    packed: Packed,
    guide: Guide,
    state: State,
    trial: State,
    work: Work,
    plan: Plan,
    depth: int,
    patience: int,
) -> bool:
    """Try backbone moves, the best estimate first, and keep each one that pays."""
    tuning = guide.tuning[0]
    hope, failures, improved = tuning.hope * tuning.scale, 0, False
    count = rank_moves(packed, guide, state, plan, depth >= layout.AROUND)
    score, _, excess = _judge(packed, guide, state, work)
    linear = _linear_total(packed, guide, state)
    for _ in range(count):
        # Estimates go stale with each success, and know nothing of broken constraints.
        if guide.stop[0] or failures >= (
            4 + patience // 12 if improved else patience * (3 if excess else 1)
        ):
            break
        move = plan.moves[_take_best(plan.estimates, count)]
        if not is_allowed(packed, state, move[0], move[1], move[2], move[3]):
            continue
        if depth == layout.AROUND and state.central[move[1]] == move[1]:
            continue
        failures += 1
        _change_backbone(packed, guide, state, trial, work, move)
        follow_prices(packed, guide, trial, work)
        if (
            tuning.lanewise
            and not tuning.small
            and excess == 0
            and _linear_total(packed, guide, trial) > linear + 3 * hope
        ):
            continue
        audit(packed, guide, trial)
        if _judge(packed, guide, trial, work)[1] < score + hope:
            allocate(packed, guide, trial, work, score)
        figures = _judge(packed, guide, trial, work)
        _keep(plan, trial.hubs, trial.central, figures)
        if figures[0] < score - 1e3 * NOISE * tuning.scale:
            copy_state(trial, state)
            score, _, excess = figures
            linear, failures, improved = _linear_total(packed, guide, state), 0, True
    return improved


@kernel
def settle(
    problem: tuple[Packed, Guide],
    space: tuple[State, State, Work, Plan],
    depth: int,
    patience: int,
    priced: int,
) -> tuple[float, float]:
    """Load a design, improve it to the given depth, and return its objective and excess.

    First, the plan's first `priced` moves are each priced into a row of `plan.kept_scores`. All
    tasks share this one entry point because each further one would double the time to compile.
    """
    packed, guide = by_reference(problem[0]), by_reference(problem[1])
    state, trial = by_reference(space[0]), by_reference(space[1])
    work, plan = by_reference(space[2]), by_reference(space[3])
    _load(packed, guide, state, work)
    if depth >= layout.ALLOCATE:
        follow_prices(packed, guide, state, work)
    audit(packed, guide, state)
    for index in range(priced):
        move = plan.moves[index]
        if move[0] == layout.REASSIGN or move[0] == layout.EXCHANGE:
            copy_state(state, trial)
            site, other = int(move[1]), int(move[2])
            reassign(packed, guide, trial, site, int(state.slot_of[other]))
            if move[0] == layout.EXCHANGE:
                reassign(packed, guide, trial, other, int(state.slot_of[site]))
        else:
            _change_backbone(packed, guide, state, trial, work, move)
            audit(packed, guide, trial)
        _, plan.kept_scores[index, 1], plan.kept_scores[index, 2] = _judge(
            packed, guide, trial, work
        )
    if depth >= layout.ALLOCATE:
        allocate(packed, guide, state, work, math.inf)
        if depth >= layout.LINK:
            while _sweep(packed, guide, state, trial, work, plan, depth, patience):
                pass
            allocate(packed, guide, state, work, math.inf)
        audit(packed, guide, state)
        _keep(plan, state.hubs, state.central, _judge(packed, guide, state, work))
    return _judge(packed, guide, state, work)[1:]
