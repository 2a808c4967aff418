"""Whole trips of trucks in the MILP.

Each link that lanes share has a whole number of trips in each scenario. With z[c] the column of a
case, and sums over the lanes and cases whose route uses the link:

    trips ≥ Σ load × z[c] / capacity                      over all lanes
    trips ≥ Σ the trips that the lane needs × z[c]        for each lane
    mean trips ≥ Σ the lane's sure share × z[c]           on the link between a site and its hub

The first is the capacity constraint of network design with modular links. The second makes a link
with any load run its `min_trips`. The third only tightens the relaxation.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from coldchain_hub.evaluation.layout import BYPASS, COLLECTION, DISTRIBUTION, TIERS, Records
from coldchain_hub.evaluation.links import links_of, trips_by_tier
from coldchain_hub.evaluation.packing import pack
from coldchain_hub.formulation.mip.assignment import labels_of
from coldchain_hub.formulation.mip.cases import CaseBlock
from coldchain_hub.formulation.mip.rows import ModelBuilder, Sum
from coldchain_hub.formulation.mip.scaled_rows import ROW_SIZE
from coldchain_hub.model.problem import Problem
from coldchain_hub.model.values import Flags, Floats, Indices


class TruckRows:
    """Adds the columns for trips, and their rows."""

    def __init__(
        self, problem: Problem, builder: ModelBuilder, blocks: Sequence[CaseBlock]
    ) -> None:
        self._problem, self._builder = problem, builder
        self._packed = packed = pack(problem)
        parts = []
        routes: list[Records] = []
        for block in blocks:
            lanes, columns, options = block.lane_routes()
            options["route"] += sum(map(len, routes))  # its position among those of all blocks
            parts.append((lanes, columns, options))
            routes.append(block.tables.routes.ravel())
        lanes, columns, options = map(np.concatenate, zip(*parts, strict=True))
        self._links, legs = links_of(packed, np.concatenate(routes), lanes, options)
        # These have an entry for each leg of each lane in each case.
        self._link, self._lane, self._column = legs.link, lanes[legs.option], columns[legs.option]
        self._tier = self._links.tier[legs.link]
        self._own_trips = trips_by_tier(packed, self._tier, packed.loads[self._lane])
        # On any other link, each lane simply pays for its own trips.
        self._is_shared: Flags = packed.trucks["whole"][self._links.tier]
        self._is_shared &= self._links.tier != BYPASS
        self._trips = self._add_trips()
        self._add_rows(np.flatnonzero(self._is_shared[self._link]))

    def total(self, metric: int, scenario_weights: Floats) -> Sum:
        """What all trips add to a metric or to the objective if `metric` is OBJECTIVE."""
        amounts, shared = self._links.trip_amounts(self._packed, metric), self._is_shared
        of_own_trips = (amounts * ~shared)[self._link] * (self._own_trips @ scenario_weights)
        of_links = Sum.of(self._trips, amounts[shared, None] * scenario_weights)
        return of_links + Sum.of(self._column, of_own_trips)

    def _add_trips(self) -> Indices:
        """Returns the column of each [shared link, scenario]."""
        problem, links = self._problem, (part[self._is_shared] for part in self._links)
        sites = labels_of(problem.sites.ids) if self._builder.named else []
        scenarios = labels_of([scenario.name for scenario in problem.scenarios])
        names = (
            f"{TIERS[tier]}_{sites[start]}_{sites[end]}_{scenario}"
            for tier, start, end in zip(*links, strict=True)
            for scenario in scenarios
        )
        count = int(self._is_shared.sum()) * len(scenarios)
        columns = self._builder.columns("trips", count, names, upper=np.inf, integer=True)
        return columns.reshape(-1, len(scenarios))

    def _add_rows(self, legs: Indices) -> None:
        packed, builder, trips = self._packed, self._builder, self._trips
        lanes, columns, tiers = self._lane[legs], self._column[legs], self._tier[legs]
        link, every_link = (np.cumsum(self._is_shared) - 1)[self._link[legs]], np.arange(len(trips))
        keys, of_lane = np.unique(link * len(packed.lanes) + lanes, return_inverse=True)
        for scenario, made in enumerate(trips.T):
            filled = ROW_SIZE * packed.loads[lanes, scenario] / packed.trucks["most_load"][tiers]
            terms = [(link, columns, filled), (every_link, made, -ROW_SIZE)]
            builder.rows(f"truckloads_{scenario}", len(trips), terms, upper=0)
            needed = of_lane, columns, self._own_trips[legs, scenario]
            on_its_link = np.arange(len(keys)), made[keys // len(packed.lanes)], -1
            builder.rows(f"used_link_{scenario}", len(keys), [needed, on_its_link], upper=0)
        shares = packed.trip_shares[lanes]
        sure = shares["collection"] * (tiers == COLLECTION)
        sure += shares["distribution"] * (tiers == DISTRIBUTION)
        sure_trips = link, columns, sure * packed.lanes["flow"][lanes]
        mean_trips = every_link[:, None], trips, -packed.probability
        builder.rows("own_link", len(trips), [sure_trips, mean_trips], upper=0)
