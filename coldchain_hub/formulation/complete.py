"""The whole problem as one mixed-integer model."""

from __future__ import annotations

import itertools
from collections.abc import Callable

import numpy as np

from coldchain_hub.errors import InputError
from coldchain_hub.formulation.allocation import DesignModel, opening_price
from coldchain_hub.formulation.freshness import Clocks, LaneFreshness
from coldchain_hub.formulation.routing import Routing, labels_of
from coldchain_hub.formulation.rows import ModelBuilder, Sum
from coldchain_hub.formulation.site_pairs import count_site_pairs
from coldchain_hub.model.problem import Problem
from coldchain_hub.pricing.packing import pack, widened

MOST_COLUMNS = 2_000_000


def complete_model_refusal(problem: Problem) -> str | None:
    """Why the complete model is too large to build, or None."""
    network = problem.network
    hubs, centrals = int(network.hub_candidates.sum()), int(network.central_candidates.sum())
    links = centrals if network.centrals == network.hubs else hubs * centrals
    routes = (
        count_site_pairs(problem) if not network.direct_senders[problem.lanes.origin].all() else 0
    )
    columns = len(problem.sites) * links + routes * (links + centrals**2)
    if columns <= MOST_COLUMNS:
        return None
    return (
        f"the complete model would have {columns:,} columns, and the limit is {MOST_COLUMNS:,}. "
        "Fewer hub_candidates or central_candidates make it smaller"
    )


def complete_model(
    problem: Problem, *, named: bool = False, should_stop: Callable[[], bool] = lambda: False
) -> DesignModel | None:
    """Build the model, or return None if told to stop first.

    Raises:
        InputError: It would be too large.
    """
    if refusal := complete_model_refusal(problem):
        raise InputError(f"Cannot build it: {refusal}.")
    builder, lanes, weights = ModelBuilder(named=named), problem.lanes, problem.objective.weights
    routing, clocks, sites = (
        Routing(problem, builder),
        Clocks.of(problem, builder),
        pack(problem).sites,
    )
    products = labels_of([product.name for product in problem.products])
    links = tuple(zip(routing.hub.tolist(), routing.central.tolist(), strict=True))
    rates, constants, visits = [], [Sum.of(routing.open, opening_price(problem, links))], []
    for lane, (origin, destination) in enumerate(
        zip(lanes.origin.tolist(), lanes.destination.tolist(), strict=True)
    ):
        if should_stop():
            return None
        ends = routing.labels[origin], routing.labels[destination]
        name = "_".join([products[lanes.product[lane]], *ends])
        stops = routing.stops(origin, destination)
        start, unloading = float(sites["start"][origin]), float(sites["unloading"][destination])
        time = routing.along(problem.time, stops, destination) + start + unloading
        rate = (
            routing.along(problem.cost, stops, destination) * weights["transport"]
            + time * weights["flow_time"]
        )
        constants.append(time * weights["delivery_time"])
        if pack(problem).rules[0]["timed"]:
            clock = builder.column(
                f"time_{name}", upper=min(clocks.longest, widened(problem.deadlines[lane]))
            )
            builder.row(f"route_time_{name}", time - clock, 0, 0)
            steps = (
                part
                for stop in stops
                for part in (stop.travel(problem.time), stop.handling(problem.time))
            )
            arrivals = list(itertools.accumulate(steps, initial=Sum(constant=start)))[1::2]
            extra_rate, extra = LaneFreshness(
                problem, clocks, lane, name, stops, arrivals, clock
            ).terms()
            rate += extra_rate
            constants.append(extra)
        else:
            constants.append(
                Sum(
                    constant=-weights["satisfaction"]
                    * problem.products[lanes.product[lane]].fresh_satisfaction
                )
            )
        rates.append(rate)
        visits.append(stops[: 1 if problem.network.capacity_counts == "sent" else 4])

    def outcome(flows: list[float]) -> Sum:
        return Sum.total(
            [*constants, *(rate * flow for rate, flow in zip(rates, flows, strict=True))]
        )

    capacity = problem.network.hub_capacity
    for hub in np.flatnonzero(np.isfinite(capacity) & problem.network.hub_candidates):
        here = [Sum.total(stop.at(stop.site == hub) for stop in stops) for stops in visits]
        for scenario, flows in enumerate(lanes.flows.T):
            load = Sum.total(visit * flow for visit, flow in zip(here, flows, strict=True))
            builder.row(
                f"capacity_{routing.labels[hub]}_{scenario}", load, upper=widened(capacity[hub])
            )
    _add_consolidation(problem, routing)
    if "tail" in problem.features:
        outcomes = [outcome(flows) for flows in lanes.flows.T.tolist()]
        objective = builder.risk(outcomes, problem.probabilities, problem.objective.tail)
    else:
        objective = outcome(problem.mean_flows.tolist())
    site, link = np.divmod(np.arange(routing.on.size), len(links))
    return DesignModel(builder.build(objective), site, routing.hub[link], routing.central[link])


def _add_consolidation(problem: Problem, routing: Routing) -> None:
    sites, limit = pack(problem).sites, widened(problem.time.consolidation_deadline)
    senders, receivers = (np.flatnonzero(sites[role]).tolist() for role in ("sends", "receives"))
    for origin, destination in itertools.product(senders if limit < np.inf else [], receivers):
        time = routing.along(
            problem.time, routing.stops(origin, destination, through_centrals=True), destination
        )
        name = f"consolidation_{routing.labels[origin]}_{routing.labels[destination]}"
        routing.builder.row(
            name, time, upper=limit - sites["start"][origin] - sites["unloading"][destination]
        )
