"""Lists the moves of a backbone, each with a cheap estimate of what it would add."""

from __future__ import annotations

import math

import numpy as np

from coldchain_hub.pricing.compiling import inlined, inner, merged
from coldchain_hub.pricing.kernels.layout import Array, Packed
from coldchain_hub.search.kernels.books import opening_price
from coldchain_hub.search.kernels.layout import (
    NEAREST,
    PROMOTE,
    RELINK,
    RELOCATE,
    REPLACE,
    TOTALS,
    Guide,
    Plan,
    State,
)


@inner
def _nearest_central(cost: Array, hub: int, hubs: Array, central: Array) -> int:
    best, least = -1, math.inf
    for slot in range(len(hubs)):
        distance = cost[hub, hubs[slot]] + cost[hubs[slot], hub]
        if central[slot] == slot and distance < least:
            best, least = slot, distance
    return best


@inner
def rewire(
    cost: Array, hubs: Array, central: Array, kind: int, slot: int, target: int, link: int
) -> None:
    """Make a move on a backbone's two arrays. `link` = NEAREST relinks the hubs that it affects."""
    if kind == RELINK:
        central[slot] = target
        return
    if kind == PROMOTE:  # `target` is the slot that takes over as central
        for other in range(len(hubs)):
            if central[other] == slot or other == target:
                central[other] = target
        slot = target
    else:
        hubs[slot] = target
        if kind == RELOCATE:
            return
    if central[slot] != slot:
        central[slot] = _nearest_central(cost, target, hubs, central) if link == NEAREST else link
    elif link == NEAREST:
        for other in range(len(hubs)):
            if central[other] != other:
                nearest = _nearest_central(cost, hubs[other], hubs, central)
                if central[other] == slot or nearest == slot:
                    central[other] = nearest


@inlined
def is_allowed(packed: Packed, state: State, kind: int, slot: int, target: int, link: int) -> bool:
    """Whether a move still applies, and keeps to the candidates and the required sites."""
    central, leaving = state.central, packed.sites[state.hubs[slot]]
    allowed: bool
    if kind == RELINK:
        allowed = central[slot] != slot and central[slot] != target and central[target] == target
    elif kind == PROMOTE:
        allowed = (
            central[slot] == slot and central[target] != target and not leaving.must_be_central
        )
        allowed = allowed and packed.sites[state.hubs[target]].can_be_central
    else:
        coming = packed.sites[target]
        allowed = state.hubs[state.slot_of[target]] != target and not leaving.must_be_hub
        allowed = allowed and (
            coming.can_be_central if central[slot] == slot else coming.can_be_hub
        )
        allowed = allowed and (link == NEAREST or (central[link] == link and central[slot] != slot))
    return allowed


@inlined
def _rates(packed: Packed, guide: Guide, a: int, up: int, down: int, b: int) -> tuple[float, float]:
    """The price for each unit and each lane from hub a to hub b. Only the ends' handling counts."""
    rules, tuning, sites = packed.rules[0], guide.tuning[0], packed.sites
    cost, time = sites[a].cost_handling, sites[a].time_handling
    if a != b:
        cost += rules.cost_hub_link * (packed.cost[a, up] + packed.cost[down, b])
        cost += rules.cost_central_link * packed.cost[up, down] + sites[b].cost_handling
        time += rules.time_hub_link * (packed.time[a, up] + packed.time[down, b])
        time += rules.time_central_link * packed.time[up, down] + sites[b].time_handling
    return tuning.cost_rate * cost + tuning.time_rate * time, tuning.lane_rate * time


@inner
def _link_change(packed: Packed, guide: Guide, state: State, links: Array, between: Array) -> float:
    """What new links and hubs add, if every site stays in its slot. Access is not counted."""
    hubs, central, old_hubs, old_central = links[0], links[1], state.hubs, state.central
    change = 0.0
    for a in range(len(hubs)):
        if hubs[a] == old_hubs[a] and hubs[central[a]] == old_hubs[old_central[a]]:
            continue
        change += opening_price(packed, hubs[a], hubs[central[a]])
        change -= opening_price(packed, old_hubs[a], old_hubs[old_central[a]])
        for b in range(len(hubs)):
            both = hubs[b] != old_hubs[b] or hubs[central[b]] != old_hubs[old_central[b]]
            for way in range(2 if both else 4):  # a pair of changed slots comes up twice
                i, j = (a, b) if way < 2 else (b, a)
                sign, at, via = (1, hubs, central) if way % 2 else (-1, old_hubs, old_central)
                unit, lane = _rates(packed, guide, at[i], at[via[i]], at[via[j]], at[j])
                change += sign * (unit * between[0, i, j] + lane * between[1, i, j])
    return change


@inner
def _pull(
    packed: Packed, guide: Guide, state: State, shares: Array, hub: int, up: int
) -> tuple[float, float, float, float]:
    """The mean price of a hub's links for each kind of `traffic`, over the partners' slots."""
    flow_out = flow_in = lanes_out = lanes_in = 0.0
    for slot in range(len(state.hubs)):
        far, far_up = state.hubs[slot], state.hubs[state.central[slot]]
        unit, lane = _rates(packed, guide, hub, up, far_up, far)
        flow_out, lanes_out = flow_out + shares[slot] * unit, lanes_out + shares[slot] * lane
        unit, lane = _rates(packed, guide, far, far_up, up, hub)
        flow_in, lanes_in = flow_in + shares[slot] * unit, lanes_in + shares[slot] * lane
    return flow_out, flow_in, lanes_out, lanes_in


@inlined
def _rough_price(
    packed: Packed, guide: Guide, site: int, hub: int, pull: tuple[float, float, float, float]
) -> float:
    """A site's price on a hub, as if its partners were spread like everybody's."""
    traffic = guide.traffic
    price: float = guide.access[hub, site] + traffic[site, 0] * pull[0] + traffic[site, 1] * pull[1]
    price += traffic[site, 2] * pull[2] + traffic[site, 3] * pull[3]
    if guide.tuning[0].restricted and not packed.usable[site, hub]:
        price += guide.tuning[0].scale
    return float(price)


@merged
def _survey(packed: Packed, guide: Guide, state: State, plan: Plan) -> None:
    """Sum the traffic between slots, and find each site's rough price here and at next best."""
    slots, shares, total = len(state.hubs), plan.by_slot[0], 1e-300
    for a in range(slots):
        shares[a] = 0.0
        for b in range(slots):
            plan.between[0, a, b] = plan.between[1, a, b] = 0.0
    for site in range(len(state.slot_of)):
        a, plan.by_site[1, site] = state.slot_of[site], 1e3 * guide.tuning[0].scale
        shares[a] += guide.traffic[site, 0] + guide.traffic[site, 1]
        total += guide.traffic[site, 0] + guide.traffic[site, 1]
        for b in range(slots):
            plan.between[0, a, b] += state.toward[site, b]
            if guide.tuning[0].counted:
                plan.between[1, a, b] += state.toward[site, 2 * slots + b]
    for a in range(slots):
        shares[a] /= total
    for a in range(slots):
        pull = _pull(packed, guide, state, shares, state.hubs[a], state.hubs[state.central[a]])
        for site in range(len(state.slot_of)):
            price = _rough_price(packed, guide, site, state.hubs[a], pull)
            if state.slot_of[site] == a:
                plan.by_site[0, site] = price
            else:
                plan.by_site[1, site] = min(plan.by_site[1, site], price)


@inlined
def _squeeze(packed: Packed, guide: Guide, state: State, slot: int, hub: int) -> float:
    """A guess at what it costs if a hub is too small for a slot's present load."""
    if not packed.rules[0].capacitated:
        return 0.0
    tuning = guide.tuning[0]
    load = state.books[TOTALS + tuning.totals + slot * len(packed.probability)]
    short = max(0.0, 1 - packed.sites[hub].capacity / load) if load > 0 else 0.0
    guess: float = 0.3 * short * short * tuning.scale / len(state.hubs)
    return guess


@inner
def _add(
    moves: Array, estimates: Array, count: int, move: tuple[int, int, int, int], estimate: float
) -> int:
    if count == len(moves):
        return count
    moves[count, 0], moves[count, 1], moves[count, 2], moves[count, 3] = move
    estimates[count] = estimate
    return count + 1


@inner
def _estimate(
    packed: Packed, guide: Guide, state: State, plan: Plan, move: tuple[int, int, int, int]
) -> float:
    for slot in range(len(state.hubs)):
        plan.links[0, slot], plan.links[1, slot] = state.hubs[slot], state.central[slot]
    rewire(packed.cost, plan.links[0], plan.links[1], move[0], move[1], move[2], move[3])
    return _link_change(packed, guide, state, plan.links, plan.between)


@inner
def rank_moves(packed: Packed, guide: Guide, state: State, plan: Plan, relocating: bool) -> int:
    """Fill the plan's moves and estimates, and count them.

    A new hub is judged twice: with every site left in its slot, and as in a p-median
    interchange, where each site takes the better of the new hub and its own or next best.
    """
    hubs, central, slots, count = state.hubs, state.central, len(state.hubs), 0
    small, losses = guide.tuning[0].small, plan.by_slot[1]
    _survey(packed, guide, state, plan)
    for slot in range(slots):
        for target in range(slots):
            kind = PROMOTE if central[slot] == slot else RELINK
            near = slots <= 30 or kind == RELINK or central[target] == slot
            if (
                near
                and (relocating or kind == RELINK)
                and is_allowed(packed, state, kind, slot, target, NEAREST)
            ):
                move = kind, slot, target, NEAREST
                count = _add(
                    plan.moves,
                    plan.estimates,
                    count,
                    move,
                    _estimate(packed, guide, state, plan, move),
                )
    for hub in range(len(state.slot_of) if relocating else 0):
        own = int(state.slot_of[hub])
        if hubs[own] == hub or not packed.sites[hub].can_be_hub or guide.stop[0]:
            continue
        up = hubs[_nearest_central(packed.cost, hub, hubs, central)]
        flat = True
        for slot in range(slots):
            losses[slot], flat = 0.0, flat and central[slot] == slot
        pull = _pull(packed, guide, state, plan.by_slot[0], hub, hub if flat else up)
        gain = detour = 0.0
        for site in range(len(state.slot_of)):
            price, now = _rough_price(packed, guide, site, hub, pull), plan.by_site[0, site]
            if price < now:
                gain += now - price
            else:
                losses[state.slot_of[site]] += max(0.0, min(price, plan.by_site[1, site]) - now)
            if state.slot_of[site] == own:
                detour += guide.access[hub, site] - guide.access[hubs[own], site]
        best = -1
        for slot in range(slots):
            losses[slot] += opening_price(packed, hub, hub if central[slot] == slot else -1) - gain
            losses[slot] -= opening_price(packed, hubs[slot], hubs[central[slot]])
            losses[slot] += _squeeze(packed, guide, state, slot, hub)
            if slot != own and is_allowed(packed, state, REPLACE, slot, hub, NEAREST):
                best = slot if best < 0 or losses[slot] < losses[best] else best
        if is_allowed(packed, state, RELOCATE, own, hub, NEAREST):
            move = RELOCATE, own, hub, NEAREST
            estimate = (
                detour
                + _estimate(packed, guide, state, plan, move)
                + _squeeze(packed, guide, state, own, hub)
            )
            if flat or central[own] != own:
                estimate = min(estimate, losses[own])
            count = _add(plan.moves, plan.estimates, count, move, estimate)
        for slot in range(slots):
            for link in range(NEAREST, slots if small else 0):
                # Where links are listed one by one, NEAREST would repeat one of them.
                repeats = (slot == own and link in (NEAREST, np.int64(central[own]))) or (
                    small and link == NEAREST and central[slot] != slot
                )
                if (
                    (small or slot == best)
                    and not repeats
                    and is_allowed(packed, state, REPLACE, slot, hub, link)
                ):
                    count = _add(
                        plan.moves, plan.estimates, count, (REPLACE, slot, hub, link), losses[slot]
                    )
    return count
