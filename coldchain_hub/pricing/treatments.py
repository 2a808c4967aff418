"""The treatments that a design makes available, and checking those that a solution names."""

from __future__ import annotations

from collections.abc import Sequence

import attrs
import numpy as np
from numpy.typing import ArrayLike

from coldchain_hub.errors import InputError
from coldchain_hub.model.design import Design
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.solution import Treatment
from coldchain_hub.model.values import Flags, Floats, Indices
from coldchain_hub.pricing.kernels import layout
from coldchain_hub.pricing.kernels.design import list_treatments
from coldchain_hub.pricing.packing import pack
from coldchain_hub.pricing.routes import routes_of


@attrs.frozen(eq=False)
class TreatmentChoices:
    """Every choice for the late lanes of a design that can be treated, in lane order.

    Attributes:
        lane: Positions in `problem.lanes`.
        operation: Positions among the operations of the lane's product; -1 lets it spoil.
        site: Positions in `problem.sites`.
        price: What the choice adds to the `operations` metric.
        satisfaction: What it adds to the `satisfaction` metric.
        spoilage: What it adds to the `spoilage` metric.
        is_default: Whether the lane gets it unless a solution says otherwise.
    """

    _problem: Problem
    lane: Indices
    operation: Indices
    site: Indices
    price: Floats
    satisfaction: Floats
    spoilage: Floats
    is_default: Flags

    def treatments(self, chosen: ArrayLike) -> list[Treatment]:
        """Name the choices at these positions, leaving out those that are the default."""
        named = np.asarray(chosen)[~self.is_default[np.asarray(chosen)]]
        rows = zip(
            *(v[named].tolist() for v in (self.lane, self.operation, self.site)), strict=True
        )
        return [treatment_of(self._problem, *row) for row in rows]


def treatment_choices(problem: Problem, design: Design) -> TreatmentChoices:
    packed = pack(problem)
    arguments = (packed, *routes_of(packed, design))
    found = np.empty(len(problem.lanes), layout.CHOICE)
    if (count := list_treatments(*arguments, found)) > len(found):
        list_treatments(*arguments, found := np.empty(count, layout.CHOICE))
    found = found[:count].copy()
    return TreatmentChoices(
        problem, *(found[field.name] for field in attrs.fields(TreatmentChoices)[1:])
    )


def treatment_of(problem: Problem, lane: int, operation: int, site: int) -> Treatment:
    """Name a choice. The operation counts within the lane's product; below 0 it means spoiling."""
    ids, lanes = problem.sites.ids, problem.lanes
    product = problem.products[lanes.product[lane]]
    ends = ids[lanes.origin[lane]], ids[lanes.destination[lane]]
    if operation < 0:
        return Treatment(product.name, *ends, None)
    return Treatment(product.name, *ends, product.operations[operation].name, ids[site])


def name_treatments(
    problem: Problem, design: Design, treatments: Sequence[Treatment], priced: layout.Records
) -> None:
    """Put a solution's own treatments in place of the default ones in `priced`."""
    packed, choices = pack(problem), treatment_choices(problem, design)
    lanes = _find_lanes(problem, treatments)
    starts, ends = np.searchsorted(choices.lane, [lanes, lanes + 1]).tolist()
    pairs = list(zip(choices.operation.tolist(), choices.site.tolist(), strict=True))
    for treatment, lane, start, end in zip(treatments, lanes.tolist(), starts, ends, strict=True):
        position = problem.lanes.product[lane]
        product = problem.products[position]
        available = {
            (product.operations[operation].name, problem.sites.ids[site]): (operation, site)
            for operation, site in pairs[start:end]
            if operation >= 0
        }
        if priced["state"][lane] == layout.FRESH:
            raise InputError(f"{_describe(treatment)} arrives fresh: remove its treatment.")
        if treatment.operation is None and (not available or product.spoiling == "if_cheaper"):
            priced["operation"][lane], priced["site"][lane] = layout.NO_OPERATION, -1
        elif (chosen := (treatment.operation or "", treatment.site or "")) in available:
            operation, priced["site"][lane] = available[chosen]
            priced["operation"][lane] = packed.products["first_operation"][position] + operation
        else:
            wish = "{} at '{}'".format(*chosen) if treatment.operation else "spoiling by choice"
            others = ", ".join("{} at '{}'".format(*pair) for pair in available) or "none"
            raise InputError(
                f"{_describe(treatment)}: {wish} is not available. Its treatments are: {others}."
            )


def _find_lanes(problem: Problem, treatments: Sequence[Treatment]) -> Indices:
    sites, lanes = problem.sites, problem.lanes
    products = {product.name: position for position, product in enumerate(problem.products)}
    shape = (len(products) + 1, len(sites), len(sites))
    named = [
        (
            products.get(t.product, len(products)),
            sites.position(t.origin),
            sites.position(t.destination),
        )
        for t in treatments
    ]
    wanted = np.ravel_multi_index(tuple(np.array(named).T), shape)
    keys = np.ravel_multi_index((lanes.product, lanes.origin, lanes.destination), shape)
    order = np.argsort(keys, kind="stable")
    found = order[np.minimum(np.searchsorted(keys, wanted, sorter=order), len(keys) - 1)]
    for position in np.flatnonzero(keys[found] != wanted).tolist():
        raise InputError(f"{_describe(treatments[position])} is no lane of this problem.")
    return np.asarray(found, np.int32)


def _describe(treatment: Treatment) -> str:
    return f"{treatment.product} from '{treatment.origin}' to '{treatment.destination}'"
