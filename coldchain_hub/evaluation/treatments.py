"""The treatments that a design makes available, and checking those that a solution names."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike

from coldchain_hub.evaluation import layout
from coldchain_hub.evaluation.compiling import by_reference, inner, kernel
from coldchain_hub.evaluation.design_arrays import DesignArrays
from coldchain_hub.evaluation.layout import Packed, Record, Records, record
from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.rules.freshness import in_window, is_offered, places_for, site_of
from coldchain_hub.evaluation.rules.lane import lane_outcome
from coldchain_hub.evaluation.rules.route import inbound_time, slots_of
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.solution import Treatment, describe_lane
from coldchain_hub.model.values import Flags, Floats, Indices

NO_LANE = -1
CHOICE = record(floats="cost satisfaction spoilage", ints="lane operation site", flags="is_default")


@attrs.frozen(eq=False)
class TreatmentChoices:
    """Every choice for the late lanes of a design that can be treated, in lane order.

    Attributes:
        lane: Positions in `problem.lanes`.
        operation: Positions among the operations of the lane's product; -1 lets it spoil.
        site: Positions in `problem.sites`; -1 on the road.
        cost: What the choice adds to the `operations` metric.
        satisfaction: What it adds to the `satisfaction` metric.
        spoilage: What it adds to the `spoilage` metric.
        own_metrics: [choice, metric]: what it adds to each of `problem.metrics`.
        is_default: Whether the lane gets it unless a solution says otherwise.
    """

    _problem: Problem
    lane: Indices
    operation: Indices
    site: Indices
    cost: Floats
    satisfaction: Floats
    spoilage: Floats
    is_default: Flags
    own_metrics: Floats

    def treatments(self, chosen: ArrayLike) -> list[Treatment]:
        """Name the choices at these positions, leaving out those that are the default."""
        named = np.asarray(chosen)[~self.is_default[np.asarray(chosen)]]
        rows = zip(
            *(v[named].tolist() for v in (self.lane, self.operation, self.site)), strict=True
        )
        return [treatment_of(self._problem, *row) for row in rows]


def treatment_choices(problem: Problem, arrays: DesignArrays) -> TreatmentChoices:
    """The choices of a design, which was evaluated with its default treatments."""
    found = np.empty(len(problem.lanes), CHOICE)
    count = _list_choices(pack(problem), arrays, found)
    if count > len(found):
        found = np.empty(count, CHOICE)
        _list_choices(pack(problem), arrays, found)
    found = found[:count].copy()
    columns = {name: found[name] for name in CHOICE.names or ()}
    return TreatmentChoices(problem, **columns, own_metrics=_own_metrics(pack(problem), found))


def _own_metrics(packed: Packed, choices: Records) -> Floats:
    lanes, treats = packed.lanes[choices["lane"]], choices["operation"] != layout.NO_OPERATION
    operations = packed.products["first_operation"][lanes["product"]] + choices["operation"]
    amounts = np.zeros((len(choices), len(packed.own_weights)))
    amounts[treats] = packed.operation_amounts[operations[treats]] * lanes["flow"][treats, None]
    return amounts


@kernel
def _list_choices(whole: Packed, design: DesignArrays, found: Records) -> int:
    """Count the choices of the late lanes, and write as many as fit in `found`."""
    packed, arrays = by_reference(whole), by_reference(design)
    count = 0
    for index in range(len(packed.lanes)):
        row = arrays.lanes[index]
        if row.state == layout.FRESH:
            continue
        lane = packed.lanes[index]
        product = packed.products[lane.product]
        route = arrays.routes[row.route // arrays.routes.shape[1], arrays.slot_of[lane.destination]]
        arrival = inbound_time(packed, row.origin, route.first)
        stops = route.stops if row.kind == layout.THROUGH_HUBS else 0
        before = count
        for operation in range(product.first_operation, product.end_operation):
            terms = packed.operations[operation]
            if not in_window(terms, row.time):
                continue
            for place in range(places_for(terms, stops)):
                if is_offered(packed, operation, route, place, arrival):
                    choice = found[min(count, len(found) - 1)]
                    site = site_of(terms, route, place)
                    _fill_choice(packed, arrays, choice, index, operation, site)
                    count += 1
        if count > before and product.spoiling == layout.IF_CHEAPER:
            choice = found[min(count, len(found) - 1)]
            _fill_choice(packed, arrays, choice, index, layout.NO_OPERATION, layout.NOWHERE)
            count += 1
    return count


@inner
def _fill_choice(
    packed: Packed, arrays: DesignArrays, choice: Record, index: int, operation: int, site: int
) -> None:
    lane = packed.lanes[index]
    first, last = slots_of(lane, arrays.slot_of)
    _, outcome = lane_outcome(packed, lane, arrays.routes, first, last, operation, site, False)
    condition = outcome.condition
    choice.lane = index
    choice.site = site
    choice.operation = operation
    if operation != layout.NO_OPERATION:
        choice.operation -= packed.products[lane.product].first_operation
    choice.cost = condition.flat_cost + condition.unit_cost * lane.flow
    choice.spoilage = condition.flat_loss + condition.unit_loss * lane.flow
    choice.satisfaction = condition.satisfaction
    default = arrays.lanes[index]
    choice.is_default = operation == default.operation and site == default.site


def treatment_of(problem: Problem, lane: int, operation: int, site: int) -> Treatment:
    """Name a choice. The operation counts within the lane's product; below 0 it means spoiling."""
    ids, lanes = problem.sites.ids, problem.lanes
    product = problem.products[lanes.product[lane]]
    ends = _id_or_none(ids, lanes.origin[lane]), ids[lanes.destination[lane]]
    if operation < 0:
        return Treatment(product.name, *ends, None)
    return Treatment(
        product.name, *ends, product.operations[operation].name, _id_or_none(ids, site)
    )


def _id_or_none(ids: Sequence[str], site: int) -> str | None:
    return ids[site] if site >= 0 else None


def _describe_choice(operation: str | None, site: str | None) -> str:
    if operation is None:
        return "spoiling by choice"
    return f"{operation} on the road" if site is None else f"{operation} at '{site}'"


class NamedTreatments(NamedTuple):
    """`lanes` are the evaluated ones, with the `applied` treatments in place of the default ones.

    `stale` has a sentence for each of the others, on why it does not apply.
    """

    lanes: Records
    applied: tuple[Treatment, ...]
    stale: list[str]


def name_treatments(
    problem: Problem, arrays: DesignArrays, treatments: Sequence[Treatment]
) -> NamedTreatments:
    packed, choices = pack(problem), treatment_choices(problem, arrays)
    applied, stale = [], []
    named = arrays.lanes.copy()
    lanes = _find_lanes(problem, treatments)
    starts, ends = np.searchsorted(choices.lane, [lanes, lanes + 1]).tolist()
    pairs = list(zip(choices.operation.tolist(), choices.site.tolist(), strict=True))
    for treatment, lane, start, end in zip(treatments, lanes.tolist(), starts, ends, strict=True):
        if lane == NO_LANE:
            stale.append(f"{describe_lane(treatment)} is no lane of this problem.")
            continue
        position = problem.lanes.product[lane]
        product = problem.products[position]
        ids = problem.sites.ids
        available: dict[tuple[str | None, str | None], tuple[int, int]] = {
            (product.operations[operation].name, _id_or_none(ids, site)): (operation, site)
            for operation, site in pairs[start:end]
            if operation >= 0
        }
        if named["state"][lane] == layout.FRESH:
            stale.append(f"{describe_lane(treatment)} arrives fresh: remove its treatment.")
        elif treatment.operation is None and (not available or product.spoiling == "if_cheaper"):
            named["operation"][lane], named["site"][lane] = layout.NO_OPERATION, layout.NOWHERE
            applied.append(treatment)
        elif (chosen := (treatment.operation, treatment.site)) in available:
            operation, named["site"][lane] = available[chosen]
            named["operation"][lane] = packed.products["first_operation"][position] + operation
            applied.append(treatment)
        else:
            wish = _describe_choice(treatment.operation, treatment.site)
            others = ", ".join(_describe_choice(*pair) for pair in available) or "none"
            stale.append(
                f"{describe_lane(treatment)}: {wish} is not available. "
                f"Its treatments are: {others}."
            )
    return NamedTreatments(named, tuple(applied), stale)


def _find_lanes(problem: Problem, treatments: Sequence[Treatment]) -> Indices:
    sites, lanes = problem.sites, problem.lanes
    products = {product.name: position for position, product in enumerate(problem.products)}
    shape = (len(products) + 1, len(sites) + 1, len(sites))  # each has a place for "none"
    named = [
        (
            products.get(t.product, len(products)),
            len(sites) if t.origin is None else sites.position(t.origin),
            sites.position(t.destination),
        )
        for t in treatments
    ]
    wanted = np.ravel_multi_index(tuple(np.array(named).T), shape)
    origins = np.where(lanes.has_origin, lanes.origin, len(sites))
    keys = np.ravel_multi_index((lanes.product, origins, lanes.destination), shape)
    order = np.argsort(keys, kind="stable")
    found = order[np.minimum(np.searchsorted(keys, wanted, sorter=order), len(keys) - 1)]
    return np.where(keys[found] == wanted, found, NO_LANE).astype(np.int32)
