"""Lanes that belong to one scenario, because each scenario has its own routing.

Such a lane has flow f in its scenario s, and none in any other. It reads the product and the
network as that scenario overrides them, which is its *variant*. What is counted once for a lane,
such as its delivery time, must count in s alone. So it is spread over the lane's flow:

    unit × flow + flat  =  (unit + flat / f) × flow      in s; in the others both sides should be 0

After that, every sum over lanes and scenarios holds as it is written for ordinary lanes.
"""

from __future__ import annotations

from coldchain_hub.evaluation.compiling import inlined
from coldchain_hub.evaluation.layout import SEASON, Packed, Record, Records, records
from coldchain_hub.model.problem import Problem


def season_table(problem: Problem) -> Records:
    """[lane]: its SEASON. It is empty if the routing is the same in every scenario."""
    if not problem.reroutes:
        return records(SEASON, 0)
    return records(
        SEASON,
        len(problem.lanes),
        flow=problem.own_flows,
        scenario=problem.lanes.scenario,
        variant=problem.lane_variants,
    )


@inlined
def start_of(packed: Packed, lane: Record, site: int) -> Record:
    """The START of a lane's product at a site, as it is in the lane's scenario."""
    variant = packed.seasons[lane.position].variant if len(packed.seasons) else lane.product
    return packed.starts[variant, site]


@inlined
def season_of(packed: Packed, lane: Record) -> int:
    """The scenario whose routing a lane belongs to, or 0 if one routing holds in all."""
    season: int = packed.seasons[lane.position].scenario if len(packed.seasons) else 0
    return season


@inlined
def own_flow(packed: Packed, lane: Record) -> float:
    """The flow for which a lane chooses its treatment."""
    flow: float = packed.seasons[lane.position].flow if len(packed.seasons) else lane.flow
    return flow


@inlined
def presence(packed: Packed, lane: Record, flow: float) -> float:
    """The weight of the scenarios that a lane counts in, given its flow under those weights."""
    return flow / packed.seasons[lane.position].flow if len(packed.seasons) else 1.0


@inlined
def scenarios_of(packed: Packed, lane: int) -> tuple[int, int]:
    """The range of the scenarios that the lane at a position counts in."""
    first, end = 0, len(packed.probability)
    if len(packed.seasons):
        first += packed.seasons[lane].scenario
        end = first + 1
    return first, end


@inlined
def spread_over_flow(packed: Packed, lane: Record, unit: float, flat: float) -> tuple[float, float]:
    """An amount of a lane, in the form that holds in every scenario."""
    if len(packed.seasons):
        return unit + flat / packed.seasons[lane.position].flow, 0.0
    return unit, flat
