"""Builds the arrays of the bound on regions, and bounds batches of nodes with them."""

from __future__ import annotations

import copy
import functools
from collections.abc import Sequence

import attrs
import numpy as np

from coldchain_hub.evaluation.extent import greatest_reward
from coldchain_hub.evaluation.linear import LinearCosts
from coldchain_hub.evaluation.rounding import ROUNDING
from coldchain_hub.exact.central_regions.ascent import (
    UNDECIDED,
    Keys,
    NodeBatch,
    PartnerLists,
    RegionData,
    Scratch,
    bound_nodes,
    fill_balances,
)
from coldchain_hub.exact.central_regions.freshness import tabulated
from coldchain_hub.exact.central_regions.tree import RegionTree
from coldchain_hub.exact.lagrangian.location import FIRST_MULTIPLIER, step_scales
from coldchain_hub.exact.lagrangian.subgradient import StepSchedule
from coldchain_hub.exact.master.site_terms import RELAXATION
from coldchain_hub.exact.relaxations.two_level.bounds import ascent_on_facilities
from coldchain_hub.exact.relaxations.two_level.data import two_level_data
from coldchain_hub.exact.relaxations.two_level.layout import TwoLevelData
from coldchain_hub.exact.relaxations.two_level.splits import most_splits
from coldchain_hub.exact.root_bound.bound import RootBound
from coldchain_hub.exact.root_bound.separable import freshness_bounds
from coldchain_hub.model.design import Backbone
from coldchain_hub.model.goods import Product
from coldchain_hub.model.samples import smallest_problem
from coldchain_hub.model.values import Flags, Floats

KEY_UNIT = 0.35  # times the median distance
MOST_TIMES_MEDIAN = 100  # a greater distance or step stands for "never", and counts as this much
KAPPA = SHARP = 1.0
SAMPLED_PER_HUB = 8  # most steps price only about so many hubs for each that opens
DRIFT = 1000  # balances are changed in place very often, so they get more room for rounding


class RegionBounds:
    """Bounds nodes, at the `root`'s flows. `good` is the backbone of a good design.

    Every ascent improves the hubs' keys, so each thread needs its own `fork`.

    Attributes:
        first_margins: Those for a node that has no parent.
    """

    def __init__(self, root: RootBound, good: Backbone) -> None:
        problem, flows, self._stop = root.problem, root.flows, root.stop
        RELAXATION.require(problem)
        linear, self._hub_counts = LinearCosts.lower_bound(problem, flows), problem.hub_counts
        data = two_level_data(linear, flows, self._should_stop)
        sites = np.arange(len(problem.sites))
        distances = _capped(problem.nearness.between(data.hubs[:, None], sites))
        distances /= KEY_UNIT * float(np.median(distances)) or 1.0
        self.tree = tree = RegionTree(problem, distances)
        floors = freshness_bounds(problem, linear, flows, self._should_stop)
        centrals = np.array(tree.regions_of(good.centrals))
        self._freshness, refunds = tabulated(
            linear, data, tree, flows, floors, centrals, self._should_stop
        )
        required = problem.network.required_hubs[data.hubs]
        self._data = _region_data(data, tree, distances, refunds, required)
        self._pairs = _pairs(data)
        self._keys = Keys(distances, np.zeros((len(data.amounts), *distances.shape)))
        for kind, place in np.ndindex(self._keys.balances.shape[:2]):
            if not self._should_stop():  # after which no node is bounded
                fill_balances(self._pairs, kind, distances[place], self._keys.balances[kind, place])
        self._scales = step_scales(data.access.T, len(good.hubs))
        self._stride = max(1, len(data.hubs) // (SAMPLED_PER_HUB * len(good.hubs)))
        self.first_margins = FIRST_MULTIPLIER * self._scales
        waiting = (linear.time_weights * linear.waiting)[linear.paired].sum()
        self._constant = float(waiting + floors.sum())
        steps = 2 * self._data.mean_step.max(axis=(1, 2)) + self._data.central_step.max(axis=(1, 2))
        size = float(steps @ data.sent.sum(axis=1) + self._freshness.costs[:, -1:].sum())
        self._rounding = ROUNDING * (DRIFT * size + greatest_reward(problem) + abs(self._constant))

    def _should_stop(self) -> bool:
        return bool(self._stop[0])

    def fork(self) -> RegionBounds:
        """A copy with keys of its own."""
        forked = copy.copy(self)
        forked._keys = Keys(*(array.copy() for array in self._keys))
        return forked

    def bounds(
        self,
        nodes: Sequence[Sequence[int]],
        margins: Floats,
        known: Floats,
        schedule: StepSchedule,
    ) -> NodeBatch:
        """Raise the `known` bounds of nodes with as many centrals, and improve their `margins`."""
        regions = np.array(nodes)
        (kinds, sites), slots = self._data.surplus.shape, regions.shape[1]
        splits = most_splits(slots)
        scratch = Scratch(
            across=np.zeros((slots, sites)),
            offsets=np.zeros((slots, sites)),
            times=np.zeros((sites, 2, slots)),
            steps=np.zeros((kinds, slots, slots)),
            sides=np.zeros((splits, slots), dtype=bool),
            widths=np.zeros((splits, kinds)),
            splits=Keys(np.zeros((splits, sites)), np.zeros((kinds, splits, sites))),
            row=np.zeros(sites),
            at_home=np.zeros(sites),
            served=np.zeros((slots, sites), dtype=bool),
            is_served=np.zeros(sites, dtype=bool),
        )
        ascent = ascent_on_facilities(
            len(self._data.hubs), slots, self._scales, schedule, self._hub_counts, self._stop
        )
        offset = self._constant - self._rounding
        batch = NodeBatch(regions, margins, known - offset, np.zeros(regions.shape), self._stride)
        bound_nodes(self._data, self._pairs, self._freshness, self._keys, scratch, ascent, batch)
        return batch._replace(bounds=batch.bounds + offset)


@functools.cache
def compile_regions() -> None:
    """Compile the kernels, by running them on the smallest problem."""
    perishable = attrs.evolve(
        smallest_problem(), products=[Product(name="goods", fresh_for=np.ones(2))]
    )
    bounds = RegionBounds(RootBound(perishable), Backbone(((0, 0), (1, 0))))
    margins, schedule = bounds.first_margins[None].copy(), StepSchedule(1, 1.0, 1.0)
    bounds.bounds(bounds.tree.roots()[:1], margins, np.zeros(1), schedule)


def _capped(values: Floats) -> Floats:
    usual = np.median(values[values > 0]) if values.any() else 0.0
    capped: Floats = np.minimum(values, MOST_TIMES_MEDIAN * usual, dtype=float)
    return capped


def _region_data(
    data: TwoLevelData, tree: RegionTree, distances: Floats, refunds: Floats, required: Flags
) -> RegionData:
    places, hub_steps = tree.places, [_capped(steps) for steps in data.hub_step]
    up = np.array([tree.least(steps.T[places]) for steps in hub_steps])
    down = np.array([tree.least(steps[places]) for steps in hub_steps])
    across = [tree.least_between(_capped(each[places][:, places])) for each in data.central_step]
    volumes = (data.sent + data.received)[0]
    return RegionData(
        hubs=data.hubs,
        required=required,
        access=data.access - refunds,
        volumes=volumes / (volumes.sum() or 1.0),
        homes=data.access.argmin(axis=0),
        surplus=data.sent - data.received,
        mean_step=(up + down) / 2,
        skew=(up - down) / 2,
        central_step=np.array(across),
        as_central=tree.least(data.as_central[places]),
        place_of=np.append(places, np.full(len(tree.members) - len(places), UNDECIDED)),
        distances=tree.least(distances[places]),
    )


def _pairs(data: TwoLevelData) -> PartnerLists:
    """Unsigned indices spare the kernels a test for negative ones."""
    return PartnerLists(
        first_partner=data.first_partner.astype(np.uint32),
        partners=data.partners["other"].astype(np.uint32),
        amounts=np.ascontiguousarray(data.amounts[:, data.partners["pair"]]),
    )
