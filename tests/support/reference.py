"""The model in plain Python, read from docs/model.md. It shares no code with the evaluator."""

import itertools
from collections import Counter

METRICS = [
    "transport",
    "delivery_time",
    "satisfaction",
    "operations",
    "spoilage",
    "fixed",
    "flow_time",
]


def exceeds(value, limit):
    return value > limit * (1 + 1e-9)


def stops_between(first, last, central_of, *, through_centrals=False):
    if first == last and not through_centrals:
        return [first]
    return [
        site for site, _ in itertools.groupby([first, central_of[first], central_of[last], last])
    ]


def walk(table, stops, central_of, start):
    """The running total on reaching each stop, and on leaving the last."""
    total, arrivals = start, []
    for before, stop in zip([None, *stops], stops, strict=False):
        if before is not None:
            between_centrals = central_of[before] == before and central_of[stop] == stop
            total += (table.central_link if between_centrals else table.hub_link) * table.matrix[
                before, stop
            ]
        arrivals.append(total)
        total += table.handling[stop]
    return arrivals, total


def clock(problem, origin, destination, stops, central_of):
    time = problem.time
    start = time.ready[origin] + time.loading[origin] + time.matrix[origin, stops[0]]
    arrivals, total = walk(time, stops, central_of, start)
    return arrivals, total + time.matrix[stops[-1], destination] + time.unloading[destination]


def treatment(problem, product, flow, stops, arrivals, delivery, overdue, central_of):
    weights, pairs = problem.objective.weights, []
    for order, operation in enumerate(product.operations):
        for position, (stop, arrival) in enumerate(zip(stops, arrivals, strict=True)):
            if (
                exceeds(delivery, operation.after)
                and not exceeds(delivery, operation.until)
                and operation.sites[stop]
                and (operation.at == "hub" or central_of[stop] == stop)
                and not exceeds(arrival, operation.reach_by)
            ):
                price = operation.cost[stop] + operation.unit_cost[stop] * flow
                score = (
                    weights["operations"] * price - weights["satisfaction"] * operation.satisfaction
                )
                pairs.append(
                    (
                        round(score, 7),
                        price,
                        -operation.satisfaction,
                        order,
                        position,
                        operation,
                        stop,
                    )
                )
    if not pairs:
        return None
    best = min(pairs, key=lambda pair: pair[:5])
    loss = weights["spoilage"] * (product.spoilage_penalty * overdue + product.unit_value * flow)
    return None if product.spoiling == "if_cheaper" and loss < best[0] - 1e-7 else best[5:]


def price(problem, design):
    """The objective, the metrics and the kinds of violation."""
    network, lanes, cost, hub_of = (
        problem.network,
        problem.lanes,
        problem.cost,
        design.hub_of.tolist(),
    )
    central_of, chances = dict(design.backbone.links), [s.probability for s in problem.scenarios]
    totals, loads, broken = [Counter() for _ in chances], Counter(), set()
    for lane, (origin, destination) in enumerate(zip(lanes.origin, lanes.destination, strict=True)):
        product, flows = problem.products[lanes.product[lane]], lanes.flows[lane]
        last = hub_of[destination]
        stops = stops_between(
            last if network.direct_senders[origin] else hub_of[origin], last, central_of
        )
        unit = walk(cost, stops, central_of, cost.collection * cost.matrix[origin, stops[0]])[1]
        unit += cost.distribution * cost.matrix[last, destination]
        arrivals, delivery = clock(problem, origin, destination, stops, central_of)
        if exceeds(delivery, min(problem.time.deadline, product.deadline, lanes.deadline[lane])):
            broken.add("deadline")
        late, overdue = (
            exceeds(delivery, product.fresh_for[origin]),
            delivery - product.fresh_for[origin],
        )
        chosen = late and treatment(
            problem, product, flows @ chances, stops, arrivals, delivery, overdue, central_of
        )
        for scenario, (total, flow) in enumerate(zip(totals, flows, strict=True)):
            total.update(transport=flow * unit, delivery_time=delivery, flow_time=flow * delivery)
            if not late:
                total["satisfaction"] += product.fresh_satisfaction
            elif chosen:
                operation, stop = chosen
                total.update(
                    satisfaction=operation.satisfaction,
                    operations=operation.cost[stop] + operation.unit_cost[stop] * flow,
                )
            else:
                total["spoilage"] += product.spoilage_penalty * overdue + product.unit_value * flow
                broken |= {"spoiled"} if product.spoiling == "never" else set()
            for stop in stops[:1] if network.capacity_counts == "sent" else stops:
                loads[stop, scenario] += flow
    broken |= {
        "capacity" for (hub, _), load in loads.items() if exceeds(load, network.hub_capacity[hub])
    }
    fixed = sum(
        network.hub_cost[h] + network.central_cost[h] * (h == c) for h, c in central_of.items()
    )
    for total in totals:
        total["fixed"] = fixed
    metrics = {
        m: sum(chance * total[m] for chance, total in zip(chances, totals, strict=True))
        for m in METRICS
    }
    return (
        risk(problem, totals, chances),
        metrics,
        broken
        | backbone_violations(problem, central_of)
        | shape_violations(problem, hub_of, central_of),
    )


def risk(problem, totals, chances):
    weights, tail = problem.objective.weights, problem.objective.tail
    sums = [
        sum(weights[m] * total[m] * (-1 if m == "satisfaction" else 1) for m in METRICS)
        for total in totals
    ]
    if tail == 0:
        return max(sums)
    left, mean = tail, 0
    for value, chance in sorted(zip(sums, chances, strict=True), reverse=True):
        mean, left = mean + value * min(chance, left) / tail, max(0, left - chance)
    return mean


def backbone_violations(problem, central_of):
    network, hubs, centrals = problem.network, set(central_of), set(central_of.values())
    holds = {
        "count": (len(hubs), len(centrals)) == (network.hubs, network.centrals),
        "candidate": all(network.hub_candidates[list(hubs)])
        and all(network.central_candidates[list(centrals)]),
        "required": set(network.required_hubs.nonzero()[0]) <= hubs
        and set(network.required_centrals.nonzero()[0]) <= centrals,
    }
    return {kind for kind, kept in holds.items() if not kept}


def shape_violations(problem, hub_of, central_of):
    network, time = problem.network, problem.time
    senders = {site for site in problem.lanes.origin if not network.direct_senders[site]}

    def consolidated(origin, destination):
        stops = stops_between(
            hub_of[origin], hub_of[destination], central_of, through_centrals=True
        )
        return clock(problem, origin, destination, stops, central_of)[1]

    holds = {
        "assignment": not any(
            exceeds(
                max(time.matrix[site, hub], time.matrix[hub, site]), network.max_access_time[site]
            )
            or (network.allowed is not None and not network.allowed[site, hub])
            for site, hub in enumerate(hub_of)
            if site != hub
        ),
        "consolidation_deadline": not any(
            exceeds(consolidated(origin, destination), time.consolidation_deadline)
            for origin in senders
            for destination in set(problem.lanes.destination)
        ),
    }
    return {kind for kind, kept in holds.items() if not kept}
