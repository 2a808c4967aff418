"""What becomes of one lane, in plain Python: its routing options, and its default one."""

import itertools
import math
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from tests.support.reference_tours import (
    lane_loads,
    lanes_by_site,
    round_trip,
    share_of,
    supply_of,
    tour_amounts,
)

TOLERANCE = 1e-9
DEFAULT = "the default treatment"


def exceeds(value, limit):
    return value > limit * (1 + TOLERANCE)


def weighted_sum(problem, amounts):
    return sum(
        weight * amounts[metric] * (-1 if metric == "satisfaction" else 1)
        for metric, weight in problem.objective.weights.items()
    )


class Leg(NamedTuple):
    tier: str
    start: int
    end: int


class Route(NamedTuple):
    origin: int
    destination: int
    legs: list[Leg]
    stops: list[int]
    delay: float = 0  # of its last leg, on a tour

    @property
    def kind(self):
        return "hubs" if self.stops else "bypass" if self.legs else "spot"


def through_hubs(problem, origin, first, last, destination, central_of, *, through_centrals=False):
    if first == last and not through_centrals:
        hubs, tiers = [first], ["collection", "distribution"]
    else:
        hubs = [first, central_of[first], central_of[last], last]
        tiers = ["collection", "hub_link", "central_link", "hub_link", "distribution"]
    steps = zip(tiers, itertools.pairwise([origin, *hubs, destination]), strict=True)
    legs = [Leg(tier, start, end) for tier, (start, end) in steps if start != end]
    if last == destination and "local_legs" in problem.features:
        legs.append(Leg("distribution", last, last))
    return Route(origin, destination, legs, [hub for hub, _ in itertools.groupby(hubs)])


def length(part, leg):
    is_local = leg.start == leg.end and part.local is not None
    return part.local[leg.end] if is_local else part.matrix[leg.start, leg.end]


def leg_cost(problem, leg):
    factor = problem.bypass.cost if leg.tier == "bypass" else getattr(problem.cost, leg.tier)
    return factor * length(problem.cost, leg)


def leg_time(problem, leg):
    factor = 1
    if leg.tier == "bypass":
        factor = problem.bypass.time
    elif leg.tier in ("hub_link", "central_link"):
        factor = getattr(problem.time, leg.tier)
    return factor * length(problem.time, leg)


def time_on(problem, route, leg):
    return leg_time(problem, leg) + (route.delay if leg.tier == "distribution" else 0)


def leg_distance(problem, leg):
    return problem.distances.scale * length(problem.distances, leg)


def trucked_legs(problem, route):
    tiers = {truck.tier for truck in problem.trucks}
    return [leg for leg in route.legs if leg.tier in tiers and leg.start != leg.end]


def has_range(problem, leg, truck):
    limit = truck.max_distance
    return limit == math.inf or not exceeds(leg_distance(problem, leg), limit)


def vehicles_for(problem, leg):
    """Those that can run a leg. If none can, those that come nearest, so that it has a price."""
    trucks = [truck for truck in problem.trucks if truck.tier == leg.tier]
    longest = max(truck.max_distance for truck in trucks)
    return [t for t in trucks if has_range(problem, leg, t) or t.max_distance == longest]


def trips_for(truck, load):
    if not truck.whole_trips:
        return load / truck.capacity
    if load == 0:
        return 0
    return next(
        n for n in itertools.count(truck.min_trips) if not exceeds(load, n * truck.capacity)
    )


def trip_amounts(problem, leg, truck, trips):
    distance = leg_distance(problem, leg) if problem.distances else 0
    own = {metric: trips * amount * distance for metric, amount in truck.metrics.items()}
    return Counter(own, transport=trips * (truck.cost + truck.per_distance * distance))


def clock(problem, route):
    """The arrival time at each stop, and the delivery time."""
    time, legs, arrivals = problem.time, list(route.legs), []
    here, now = route.origin, time.ready[route.origin] + time.loading[route.origin]
    for stop in route.stops:
        if stop != here:
            here, now = stop, now + leg_time(problem, legs.pop(0))
        arrivals.append(now)
        now += time.handling[stop]
    now += sum(time_on(problem, route, leg) for leg in legs)
    return arrivals, now + time.unloading[route.destination]


def ageing_rate(decay, temperature):
    if decay is None:
        return 1
    if decay.q10 is not None:
        return decay.q10 ** ((temperature - decay.reference) / 10)
    reciprocals = 1 / (decay.reference + 273.15) - 1 / (temperature + 273.15)
    return math.exp(1000 * decay.activation_energy / 8.314462618 * reciprocals)


class Stage(NamedTuple):
    """`site` is where it takes place, or where it ends."""

    kind: str
    site: int
    duration: float
    temperature: float


def stages(problem, product, route, treatment):
    """The stages of a trip, in order."""
    time, legs, here = problem.time, list(route.legs), route.origin
    goods = product.decay.temperature[route.origin] if product.decay else math.nan

    def on_the_dock(kind, site, duration):
        dock = problem.network.dock_temperature[site]
        return Stage(kind, site, duration, goods if math.isnan(dock) or not product.decay else dock)

    def driving(leg):
        return Stage("leg", leg.end, time_on(problem, route, leg), goods)

    def cooled_at(site):
        cools_here = treatment and cools(treatment.operation) and treatment.site == site
        return min(goods, treatment.operation.temperature) if cools_here else goods

    goods = cooled_at(None)  # on the road
    yield on_the_dock("loading", here, time.ready[here] + time.loading[here])
    for stop in route.stops:
        if stop != here:
            yield driving(legs.pop(0))
        yield on_the_dock("handling", stop, time.handling[stop])
        here, goods = stop, cooled_at(stop)
    if route.stops:
        yield Stage("storage", here, product.storage_time[here], goods)
    yield from map(driving, legs)
    yield on_the_dock("unloading", route.destination, time.unloading[route.destination])


def cools(operation):
    return operation.temperature is not None


class Treatment(NamedTuple):
    """An operation at a stop, or with `site` None on the road, and what it asks on this route."""

    operation: object
    site: int | None
    cost: float
    unit_cost: float


@dataclass
class Way:
    """An origin and a route for a lane, with a treatment or None."""

    problem: object
    lane: int
    route: Route
    central_of: dict
    treatment: object = DEFAULT

    def __post_init__(self):
        lanes = self.problem.lanes
        self.product = self.problem.products[lanes.product[self.lane]]
        self.flow = mean_flow(self.problem, self.lane)
        self.deadline = min(
            self.problem.time.deadline, self.product.deadline, lanes.deadline[self.lane]
        )
        self.fresh_for, self.tour = self.product.fresh_for[self.route.origin], None
        self._delay_by(0)
        if self.problem.tours and any(
            leg.tier == "distribution" and leg.start != leg.end for leg in self.route.legs
        ):
            hub, site = self.route.stops[-1], self.route.destination
            self.tour = share_of(self.problem, hub, site, self._time_to_spare())
            self._delay_by(self.tour.delay)
        if self.treatment is DEFAULT:
            self.treatment = self._default_treatment()

    @property
    def kind(self):
        return self.route.kind

    @property
    def supplier(self):
        """The site whose supply it uses, if any."""
        uses_supply = self.problem.lanes.has_origin[self.lane] or self.product.sources.any()
        return self.route.origin if uses_supply else None

    @property
    def state(self):
        return "treated" if self.treatment else "spoiled" if self.late else "fresh"

    @cached_property
    def age(self):
        return self._age_with(self.treatment) if self.treatment else self.untreated_age

    @cached_property
    def violations(self):
        """A way with none is sound."""
        problem, product = self.problem, self.product
        leg_times = [time_on(problem, self.route, leg) for leg in self.route.legs]
        broken = {
            "deadline": exceeds(self.delivery, self.deadline),
            "leg": any(exceeds(time, product.max_leg_time) for time in leg_times),
            "handling": not all(product.hubs[stop] for stop in self.route.stops),
            "range": not all(
                has_range(problem, leg, vehicles_for(problem, leg)[0])
                for leg in trucked_legs(problem, self.route)
            ),
            "tour": self.tour and not fits_a_tour(problem, self.lane, self.route.stops[-1]),
            "spoiled": self.state == "spoiled" and product.spoiling == "never",
        }
        return {kind for kind, is_broken in broken.items() if is_broken}

    @cached_property
    def score(self):
        problem, amounts = self.problem, self.amounts(self.flow)
        return weighted_sum(problem, amounts) + sum(
            min(self._trip_score(leg, truck) for truck in vehicles_for(problem, leg))
            for leg in trucked_legs(problem, self.route)
        )

    def _trip_score(self, leg, truck):
        problem, trips = self.problem, self.flow * self.product.space / truck.capacity
        if leg.tier == "bypass":
            loads = problem.lanes.flows[self.lane] * self.product.space
            trips = problem.probabilities @ [trips_for(truck, load) for load in loads]
        return weighted_sum(problem, trip_amounts(problem, leg, truck, trips))

    def amounts(self, flow):
        """What it adds to each metric, at some flow."""
        amounts = Counter(
            transport=flow * self._unit_cost(),
            delivery_time=self.delivery,
            flow_time=flow * self.delivery,
            overdue=flow if self._is_overdue() else 0,
        )
        for metric in self.problem.metrics:
            amounts[metric.name] = flow * self._unit_amount(metric)
        if self.tour:
            amounts.update(tour_amounts(self.problem, self.tour, flow * self.product.space))
        if self.state == "fresh":
            amounts["satisfaction"] = self.product.fresh_satisfaction
        elif self.state == "treated":
            amounts.update(treatment_amounts(self.treatment, flow))
        else:
            amounts["spoilage"] = self._spoilage(flow)
        amounts.update(self._ageing_amounts(self.age, flow))
        return amounts

    def options(self):
        """Those on its route, before any that spoil are dropped."""
        if self.violations - {"spoiled"}:
            return []
        treatments, spoiling = list(self._available_treatments()), self.product.spoiling
        may_spoil = spoiling == "if_cheaper" or (spoiling == "last_resort" and not treatments)
        if may_spoil or not self.late:
            treatments.append(None)
        return [replace(self, treatment=treatment) for treatment in treatments]

    def _delay_by(self, delay):
        self.route = self.route._replace(delay=delay)
        self.arrivals, self.delivery = clock(self.problem, self.route)
        self.untreated_age = self._age_with(None)
        self.late = exceeds(self.untreated_age, self._usable(self.fresh_for))

    def _time_to_spare(self):
        """It is asked while the way has no delay."""
        service, last_leg = self.problem.service, leg_time(self.problem, self.route.legs[-1])
        limits = [(self.delivery, self.deadline), (last_leg, self.product.max_leg_time)]
        if service:
            promised = last_leg if service.leg == "last" else self.delivery
            limits.append((promised, service.within[self.route.destination]))
        spare = [limit - time for time, limit in limits if not exceeds(time, limit)]
        if not self.late or any(self._available_treatments()):
            spare.append(max(self._delays_that_keep_the_goods()))
        return max(0, min(spare, default=math.inf))

    def _delays_that_keep_the_goods(self):
        """The longest while they stay fresh, and the longest for each treatment."""
        life = self._usable(self.fresh_for)

        def until(age, treatment=None):
            last_leg = list(stages(self.problem, self.product, self.route, treatment))[-2]
            rate = ageing_rate(self.product.decay, last_leg.temperature)
            return (age - self._age_with(treatment)) / rate

        yield until(life)
        for operation in self.product.operations:
            if exceeds(self.untreated_age, operation.after) or operation.after <= life:
                for treatment in self._places_for(operation):
                    cooled = until(life, treatment) if cools(operation) else math.inf
                    yield min(until(self._usable(operation.until)), cooled)

    def _age_with(self, treatment):
        return sum(
            stage.duration * ageing_rate(self.product.decay, stage.temperature)
            for stage in stages(self.problem, self.product, self.route, treatment)
        )

    def _usable(self, limit):
        """k × a limit on the age. No limit stays no limit, even if k is 0."""
        k = 1 - self.product.life_on_arrival[self.route.destination]
        return k * limit if limit < math.inf else limit

    def _ageing_amounts(self, age, flow):
        used = flow * (1 if age > self.fresh_for else age and age / self.fresh_for)
        amounts = Counter(spoilage=self.product.decay.cost * used if self.product.decay else 0)
        if all(metric.name != "life_used" for metric in self.problem.metrics):
            amounts["life_used"] = used
        return amounts

    def _unit_cost(self):
        problem, route, product = self.problem, self.route, self.product
        moving = sum(leg_cost(problem, leg) for leg in route.legs)
        handling = sum(problem.cost.handling[stop] for stop in route.stops)
        from_a_source = not problem.lanes.has_origin[self.lane] and product.sources.any()
        making = product.source_cost[route.origin] if from_a_source else 0
        return product.cost_factor * (moving + handling) + making

    def _unit_amount(self, metric):
        amount = sum(metric.handling[stop] for stop in self.route.stops)
        for leg in self.route.legs if metric.per_distance else ():
            if metric.table is None:
                distance = leg_distance(self.problem, leg)
            else:
                distance = metric.table[leg.start, leg.end]
            amount += metric.per_distance * getattr(metric, leg.tier) * distance
        return amount

    def _is_overdue(self):
        service, time = self.problem.service, self.delivery
        if service is None:
            return False
        if service.leg == "last":
            last = [leg for leg in self.route.legs if leg.tier in ("distribution", "bypass")]
            time = sum(time_on(self.problem, self.route, leg) for leg in last)
        return exceeds(time, service.within[self.route.destination])

    def _spoilage(self, flow):
        past = self.untreated_age - self._usable(self.fresh_for)
        return self.product.spoilage_penalty * past + self.product.unit_value * flow

    def _available_treatments(self):
        for treatment in self._offered_treatments():
            if cools(treatment.operation):
                if not exceeds(self._age_with(treatment), self._usable(self.fresh_for)):
                    yield treatment
            elif self.late:
                yield treatment

    def _offered_treatments(self):
        """By operation, then by stop."""
        for operation in self.product.operations:
            if exceeds(self.untreated_age, self._usable(operation.until)):
                continue
            if not exceeds(self.untreated_age, operation.after):
                continue
            yield from self._places_for(operation)

    def _places_for(self, operation):
        if operation.at == "road":
            legs = self.route.legs if operation.per_distance else ()
            distance = sum(leg_distance(self.problem, leg) for leg in legs)
            unit_cost = operation.unit_cost[0] + operation.per_distance * distance
            yield Treatment(operation, None, operation.cost[0], unit_cost)
            return
        for stop, arrival in zip(self.route.stops, self.arrivals, strict=True):
            if (
                operation.sites[stop]
                and (operation.at == "hub" or self.central_of[stop] == stop)
                and not exceeds(arrival, operation.reach_by)
            ):
                cost, unit_cost = operation.cost[stop], operation.unit_cost[stop]
                yield Treatment(operation, stop, cost, unit_cost)

    def _default_treatment(self):
        """A tie leaves a lane untreated if it is not late, and treats it if it would spoil."""

        def score(amounts, age):
            amounts.update(self._ageing_amounts(age, self.flow))
            return weighted_sum(self.problem, amounts)

        def rank(treatment):
            amounts = treatment_amounts(treatment, self.flow)
            total = score(amounts, self._age_with(treatment))
            return round(total, 7), amounts["operations"], -amounts["satisfaction"]

        best = min(self._available_treatments(), key=rank, default=None)
        if best and not self.late:
            fresh = Counter(satisfaction=self.product.fresh_satisfaction)
            return None if score(fresh, self.untreated_age) <= rank(best)[0] + 1e-7 else best
        if best and self.product.spoiling == "if_cheaper":
            loss = Counter(spoilage=self._spoilage(self.flow))
            return None if score(loss, self.untreated_age) < rank(best)[0] - 1e-7 else best
        return best


class Unserved:
    """The option of not serving a lane. It answers what a `Way` does."""

    kind = state = "unserved"
    treatment = supplier = None
    violations = frozenset()

    def __init__(self, problem, lane):
        self.problem, self.lane, self.flow = problem, lane, mean_flow(problem, lane)
        self.product = problem.products[problem.lanes.product[lane]]
        self.route = Route(None, int(problem.lanes.destination[lane]), [], [])
        self.score = weighted_sum(problem, self.amounts(self.flow))

    def amounts(self, flow):
        service, destination = self.problem.service, self.route.destination
        has_promise = service is not None and service.within[destination] < math.inf
        shortage = flow * self.product.shortage_cost[destination]
        return Counter(shortage=shortage, overdue=flow if has_promise else 0)


def treatment_amounts(treatment, flow):
    operation = treatment.operation
    return Counter(
        {metric: amount * flow for metric, amount in operation.metrics.items()},
        operations=treatment.cost + treatment.unit_cost * flow,
        satisfaction=operation.satisfaction,
    )


def mean_flow(problem, lane):
    return problem.lanes.flows[lane] @ [scenario.probability for scenario in problem.scenarios]


def may_use(problem, site, hub):
    network, time = problem.network, problem.time
    access = max(time.matrix[site, hub], time.matrix[hub, site])
    allowed = network.allowed is None or network.allowed[site, hub]
    return site == hub or (allowed and not exceeds(access, network.max_access_time[site]))


def ends_with_hubs(problem, lane):
    """The lane's origin, unless it has none or ships directly, and its destination."""
    origin, destination = int(problem.lanes.origin[lane]), int(problem.lanes.destination[lane])
    needs_hub = problem.lanes.has_origin[lane] and not problem.network.direct_senders[origin]
    return [origin, destination] if needs_hub else [destination]


def hub_choices(problem, lane, design):
    """Each choice of a hub for each of the lane's `ends_with_hubs`."""
    ends = ends_with_hubs(problem, lane)
    if problem.products[problem.lanes.product[lane]].allocation == "single":
        return [tuple(int(design.hub_of[site]) for site in ends)]
    usable = ([hub for hub in design.backbone.hubs if may_use(problem, end, hub)] for end in ends)
    return list(itertools.product(*usable))


def routes(problem, lane, hubs, central_of):
    """A lane's routes in the order that settles ties: through the hubs first, then by source."""
    lanes, network = problem.lanes, problem.network
    product, destination = problem.products[lanes.product[lane]], int(lanes.destination[lane])
    last, central = hubs[-1], central_of[hubs[-1]]
    sources = product.sources.nonzero()[0].tolist()
    if lanes.has_origin[lane]:
        first_hubs = {int(lanes.origin[lane]): hubs[0]}
    elif not sources:
        return [through_hubs(problem, central, central, last, destination, central_of)]
    else:
        if destination in sources and supply_of(problem, product, destination) == math.inf:
            sources = [destination]
        first_hubs = {each: last if network.direct_senders[each] else central for each in sources}
    found = [
        Route(origin, destination, [], [])
        if origin == destination and not lanes.has_origin[lane]
        else through_hubs(problem, origin, first, last, destination, central_of)
        for origin, first in first_hubs.items()
    ]
    if problem.bypass and not exceeds(problem.bypass.min_flow, mean_flow(problem, lane)):
        found += [
            Route(origin, destination, [Leg("bypass", origin, destination)], [])
            for origin in first_hubs
            if origin != destination
        ]
    return found


def may_skip_the_hubs(problem, lane):
    """By a bypass, on the spot, or by going unserved."""
    site = int(problem.lanes.destination[lane])
    kinds = {route.kind for route in routes(problem, lane, (site, site), {site: site})}
    return kinds != {"hubs"} or bool(unserved(problem, lane))


def fits_a_tour(problem, lane, hub):
    tours, site = problem.tours, int(problem.lanes.destination[lane])
    counted = {
        each for each in lanes_by_site(problem)[site] if not may_skip_the_hubs(problem, each)
    }
    if not problem.products[problem.lanes.product[lane]].split:
        counted.add(lane)
    load = max(sum(lane_loads(problem, each) for each in counted)) if counted else 0
    too_long = exceeds(round_trip(problem, hub, site)[1] + tours.drop_time, tours.max_time)
    return not too_long and not exceeds(load / tours.visits[site], tours.capacity)


def ways_by_choice(problem, lane, design):
    """For each choice of hubs, each route with its default treatment."""
    central_of = dict(design.backbone.pairs)
    return [
        [Way(problem, lane, route, central_of) for route in routes(problem, lane, hubs, central_of)]
        for hubs in hub_choices(problem, lane, design)
    ]


def has_goods(way):
    """A site whose supply is 0 is no origin."""
    return way.supplier is None or supply_of(way.problem, way.product, way.supplier) > 0


def spoiling_last(ways):
    kept = [way for way in ways if way.state != "spoiled" or way.product.spoiling == "if_cheaper"]
    return kept or ways


def unserved(problem, lane):
    option = Unserved(problem, lane)
    return [] if math.isnan(option.product.shortage_cost[option.route.destination]) else [option]


def identity(way):
    """What tells the options of a lane apart."""
    stops, treatment = way.route.stops or [None], way.treatment
    treated = (treatment.operation.name, treatment.site) if treatment else (None, None)
    return way.kind, way.route.origin, stops[0], stops[-1], *treated


def options(problem, lane, design):
    """Every routing option of a lane, once."""
    found = [
        option
        for ways in ways_by_choice(problem, lane, design)
        for option in spoiling_last(
            [each for way in filter(has_goods, ways) for each in way.options()]
        )
    ]
    return [*{identity(option): option for option in found}.values(), *unserved(problem, lane)]


def default_way(problem, lane, design):
    """The option of least score. A lane with none takes the least bad of its routes."""
    choices = ways_by_choice(problem, lane, design)
    sound = ([way for way in ways if has_goods(way) and not way.violations] for ways in choices)
    ways = [*itertools.chain(*map(spoiling_last, sound)), *unserved(problem, lane)]
    if not ways:
        every = list(itertools.chain(*choices))
        ways = spoiling_last(list(filter(has_goods, every)) or every)
    if len(ways) == 1:
        return ways[0]
    least = min(way.score for way in ways)
    return next(way for way in ways if way.score <= least + TOLERANCE * abs(least))
