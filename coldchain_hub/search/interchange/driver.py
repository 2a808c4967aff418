"""Says when the fast interchange applies, and converts between its arrays and designs."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from coldchain_hub.evaluation.layout import Records, records
from coldchain_hub.evaluation.packing import pack
from coldchain_hub.evaluation.rules.assignment import usable_of
from coldchain_hub.evaluation.rules.opening import (
    closing_costs,
    net_opening_costs,
    weighted_opening_costs,
)
from coldchain_hub.model.backbones import Backbones
from coldchain_hub.model.design import Backbone, Design
from coldchain_hub.model.limits import MAX_HUBS
from coldchain_hub.model.matrices import ENTRIES_AT_A_TIME
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Floats, Indices
from coldchain_hub.search import tuning
from coldchain_hub.search.interchange import layout
from coldchain_hub.search.interchange.descent import interchange
from coldchain_hub.search.interchange.layout import Interchange, InterchangeData, OpenFacilities
from coldchain_hub.search.layout import SearchData
from coldchain_hub.search.totals import DELTA_EVALUATION

# Under these features, sites cannot take their cheapest hubs, or hubs open, independently.
_COUPLING = {
    "capacity",
    "consolidation_deadline",
    "hierarchy",
    "max_changes",
    "min_load",
    "tail",
    "trucks",
}
_NONE = np.zeros(0, np.int64)


def could_interchange(problem: Problem) -> bool:
    """Whether the problem is a large one in which each site takes its cheapest hub."""
    packed = pack(problem)
    is_coupled = problem.features & _COUPLING or len(packed.limits) or packed.lanes["paired"].any()
    is_large = len(problem.sites) > tuning.SMALL_SITES
    return is_large and DELTA_EVALUATION.covers(problem) and not is_coupled


def suits_interchange(problem: Problem, data: SearchData) -> bool:
    """Whether the access costs are also exact, and none so great that running totals drift."""
    settings = data.settings[0]
    if not could_interchange(problem) or (settings["lane_by_lane"] and not settings["tabulated"]):
        return False
    hubs = np.flatnonzero(Backbones(problem.network).possible_hubs)
    opening = net_opening_costs(pack(problem), hubs, True)
    greatest = max(data.access.max(), -data.access.min(), np.abs(opening).max())
    return bool(greatest <= tuning.SCALE_RANGE * settings["scale"])


class FastInterchange:
    """The interchange for one problem, which threads may share. `hubs` is their typical number."""

    def __init__(self, problem: Problem, data: SearchData, hubs: int) -> None:
        allowed, self._packed, self._data = Backbones(problem.network), pack(problem), data
        self._sites = np.flatnonzero(allowed.possible_hubs)
        settings, costs, rows = data.settings[0], data.access, data.first_row[self._sites]
        if settings["restricted"]:
            barred = ~usable_of(self._packed, self._sites).T
            costs, rows = costs[rows] + settings["scale"] * barred, np.arange(len(rows))
        nearest = _nearest_facilities(costs, rows, hubs)
        self._shared = InterchangeData(
            costs=costs,
            candidates=records(
                layout.CANDIDATE,
                len(rows),
                net_opening=net_opening_costs(self._packed, self._sites, True),
                site=self._sites,
                row=rows,
                required=problem.network.required_hubs[self._sites],
            ),
            nearest=nearest,
            **_neighbours(costs, rows, nearest),
            rules=records(
                layout.RULES,
                1,
                max_cost=costs.max() + settings["scale"],
                least_gain=tuning.CLEAR_GAIN * settings["scale"],
                fewest=allowed.hub_counts[0],
                most=max(allowed.hub_counts[0], min(allowed.hub_counts[-1], MAX_HUBS)),
            ),
            stop=data.stop,
        )

    def takes(self, backbone: Backbone) -> bool:
        """Whether a backbone is flat, and has only possible hubs."""
        hubs = backbone.hubs
        return hubs == backbone.centrals and bool(np.isin(hubs, self._sites).all())

    def descend(self, backbone: Backbone) -> tuple[Design, float | None]:
        """Return the local optimum that a backbone leads to, and its objective.

        The objective is None if the design violates a constraint, or if a hub would be cheaper on
        another hub than on itself. The general descent must then finish the work.
        """
        current = self._run(backbone, (), np.zeros(0, layout.PATH))
        is_open, customers = current.facilities["open"], current.customers
        hubs, hub_of = self._sites[is_open], self._sites[customers["facility"]]
        rows = self._shared.candidates["row"][is_open]
        hubs_use_themselves = (self._shared.costs[rows, hubs] <= customers["cost"][hubs]).all()
        hub_of[hubs] = hubs
        design = Design(self._backbone_of(current), hub_of)
        return design, self._objective_of(design) if hubs_use_themselves else None

    def path_relink(
        self, backbone: Backbone, guiding: Backbone, rng: np.random.Generator, widely: bool
    ) -> Backbone:
        """Try paths towards the guiding backbone from some of its hubs, and some random swaps.

        If `widely`, an excursion goes first.
        """
        lacking = np.setdiff1d(guiding.hubs, backbone.hubs)
        count = min(len(lacking), tuning.FEWEST_PATHS + len(lacking) // tuning.HUBS_PER_PATH)
        facilities = np.searchsorted(self._sites, rng.choice(lacking, count, replace=False))
        swaps = rng.integers(1, tuning.LONGEST_PATH, count, endpoint=True)
        kicks = rng.integers(len(self._sites), size=len(backbone.hubs) // tuning.HUBS_PER_KICK)
        paths = records(
            layout.PATH, count + len(kicks), facility=np.append(facilities, kicks), swaps=1
        )
        paths["swaps"][:count] = swaps
        if not widely:
            return self._backbone_of(self._run(backbone, guiding.hubs, paths))
        additions = rng.integers(len(self._sites), size=tuning.EXCURSION_TRIALS)
        removals = np.searchsorted(self._sites, rng.permutation(backbone.hubs)[: len(additions)])
        return self._backbone_of(self._run(backbone, guiding.hubs, paths, additions, removals))

    def _backbone_of(self, current: OpenFacilities) -> Backbone:
        return Backbone({hub: hub for hub in self._sites[current.facilities["open"]].tolist()})

    def _objective_of(self, design: Design) -> float | None:
        data, packed, hubs = self._data, self._packed, design.backbone.hubs
        settings, sites = data.settings[0], np.arange(len(design.hub_of))
        rows = data.first_row[design.hub_of]
        if settings["tabulated"] and data.site_costs.excess[rows, sites].any():
            return None
        if not packed.usable[sites, packed.usable_column[design.hub_of]].all():
            return None
        closing = packed.rules[0].fixed_weight * closing_costs(packed, hubs).sum()
        fixed = weighted_opening_costs(packed, hubs, True).sum() + closing
        constant = 0.0 if settings["lane_by_lane"] else settings["constant"]
        return float(constant + fixed + data.access[rows, sites].sum())

    def _run(
        self,
        backbone: Backbone,
        guiding_hubs: Sequence[int],
        paths: Records,
        additions: Indices = _NONE,
        removals: Indices = _NONE,
    ) -> OpenFacilities:
        current, saved, count = self._nothing_open(), self._nothing_open(), len(self._sites)
        current.facilities["open"][np.searchsorted(self._sites, backbone.hubs)] = True
        queue, touched = np.empty((2, count), np.int64)
        is_guiding = np.isin(self._sites, guiding_hubs)
        interchange(
            Interchange(
                self._shared, current, saved, queue, touched, is_guiding, paths, additions, removals
            )
        )
        return current

    def _nothing_open(self) -> OpenFacilities:
        return OpenFacilities(
            customers=np.zeros(len(self._packed.sites), layout.CUSTOMER),
            facilities=np.zeros(len(self._sites), layout.FACILITY),
            opened=np.zeros(len(self._sites), np.int64),
            counters=np.zeros(1, layout.COUNTERS),
        )


def _nearest_facilities(costs: Floats, rows: Indices, hubs: int) -> Indices:
    """Each site's cheapest facilities [site, rank]. With few hubs, no such lists are kept."""
    sites = costs.shape[1]
    ranks = math.ceil(tuning.NEAREST_AREAS * len(rows) / hubs) + tuning.NEAREST_SPARE
    if ranks > tuning.MOST_NEAREST_SHARE * len(rows) or ranks * sites > tuning.MOST_NEAREST:
        return np.zeros((sites, 0), np.int32)
    nearest, step = np.empty((sites, ranks), np.int32), 1 + ENTRIES_AT_A_TIME // len(rows)
    for start in range(0, sites, step):
        block = costs[rows, start : start + step].T.copy()
        cheapest = np.argpartition(block, ranks, axis=1)[:, :ranks]
        order = np.take_along_axis(block, cheapest, axis=1).argsort(axis=1, kind="stable")
        nearest[start : start + step] = np.take_along_axis(cheapest, order, axis=1)
    return nearest


def _neighbours(costs: Floats, rows: Indices, nearest: Indices) -> dict[str, Records]:
    order = np.argsort(nearest, axis=None, kind="stable")
    site, facility = order // max(1, nearest.shape[1]), nearest.ravel()[order]
    return {
        "first_neighbour": np.searchsorted(facility, np.arange(len(rows) + 1)),
        "neighbours": records(
            layout.NEIGHBOUR, len(site), cost=costs[rows[facility], site], site=site
        ),
    }
