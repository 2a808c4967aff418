"""Seeded problems that use every key, with asymmetric matrices and no triangle inequality."""

import functools
import warnings

import attrs
import numpy as np
import pandas as pd

import coldchain_hub as ch
from coldchain_hub.model.trucks import Truck
from tests.support import reference
from tests.support.reference_lanes import hub_choices
from tests.support.reference_seasons import every_lane


@functools.cache
def random_problem(seed, sites=6, diagonal="local"):
    rng = np.random.default_rng(seed)
    ids = [f"s{site}" for site in range(sites)]

    def maybe(chance, **keys):
        return keys if rng.random() < chance else {}

    def amounts(low, high, shape=sites):
        # Whole numbers make times land exactly on limits.
        return rng.uniform(low, high, shape).round(0 if seed % 2 else 3)

    rows = [
        (
            origin,
            destination,
            product,
            scenario,
            rng.integers(1, 30),
            rng.choice([np.nan] * 30 + [30]),
        )
        for origin in ids
        for destination in ids
        for product in ("milk", "fish")
        for scenario in ("", "rush")
        if rng.random() < (0.15 if scenario else 0.4)
    ]
    flows = pd.DataFrame(
        rows, columns=["origin", "destination", "product", "scenario", "flow", "deadline"]
    )
    table = pd.DataFrame(
        {
            "id": ids,
            "rent": amounts(0, 900),
            "room": flows.flow.sum() * rng.uniform(0.5, 1.2, sites),
        }
    )
    table = table.assign(
        wait=amounts(0, 2), life=amounts(7, 16), fee=amounts(10, 90), ice=rng.random(sites) < 0.6
    )
    hubs = int(rng.integers(1, 4)) if seed % 5 == 0 else 3

    def product():
        return {
            "fresh_for": rng.choice(["life", "life", "inf"]) if rng.random() < 0.5 else 12,
            "spoiling": rng.choice(["last_resort", "if_cheaper", "never"], p=[0.45, 0.45, 0.1]),
            "spoilage_penalty": rng.integers(0, 12),
            "unit_value": rng.integers(0, 9),
            "fresh_satisfaction": rng.integers(0, 9),
            **maybe(0.2, deadline=28),
            "operations": {
                "ice": {
                    "until": 19,
                    "cost": 40,
                    "unit_cost": 2,
                    "satisfaction": 6,
                    **maybe(0.6, sites="ice", reach_by=7),
                },
                "freeze": {
                    "at": "central",
                    "cost": "fee",
                    "satisfaction": 11,
                    **maybe(0.5, after=15, unit_cost="wait"),
                },
            },
        }

    factors = {
        key: round(rng.uniform(0.3, 1.4), 1)
        for key in ("collection", "hub_link", "central_link", "distribution")
    }
    weights = {metric: rng.choice([0, 1, 4]) for metric in ch.METRICS[:7]}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ch.DataWarning)
        return ch.build(
            sites=table,
            flows=flows,
            checks={"accept": ["free_inbound", "zero_distance"]},
            data={"diagonal": diagonal},
            costs=amounts(1, 20, (sites, sites)),
            times=amounts(1, 9, (sites, sites)),
            **maybe(0.25, allowed=pd.DataFrame({"site": [ids[-1]] * 3, "hub": ids[:3]})),
            network={
                "hubs": hubs,
                "centrals": rng.integers(1, hubs + 1),
                "hub_cost": "rent",
                "central_cost": 150,
                **maybe(0.3, hub_candidates=ids[:-1], central_candidates=ids[:-1][:4]),
                **(maybe(0.15, required_hubs=ids[:1]) or maybe(0.15, required_centrals=ids[1:2])),
                **maybe(0.4, direct_senders=ids[2:4]),
                **maybe(
                    0.4, hub_capacity="room", capacity_counts=rng.choice(["throughput", "sent"])
                ),
                **maybe(0.25, max_access_time=7),
            },
            cost={**factors, "handling": "wait"},
            time={
                "hub_link": factors["central_link"],
                "central_link": factors["hub_link"],
                **dict.fromkeys(("ready", "handling", "unloading"), "wait"),
                "loading": 1,
                **maybe(0.2, deadline=27),
                **maybe(0.35, consolidation_deadline=29),
            },
            products={"milk": product(), "fish": product()},
            scenarios={
                "usual": {"probability": 0.7},
                "rush": {"probability": 0.2},
                "slump": {"probability": 0.1, "scale": 0.5},
            },
            objective={**weights, "transport": 1, "tail": rng.choice([1, 1, 0.35, 0])},
        )


class Dice:
    """Draws for one problem. Odd seeds give whole amounts, so that ties and exact limits occur."""

    def __init__(self, seed, sites):
        self.rng, self.whole = np.random.default_rng([seed, sites]), seed % 2 == 1
        self.ids = [f"s{site}" for site in range(sites)]

    def chance(self, chance):
        return self.rng.random() < chance

    def maybe(self, chance, **keys):
        return keys if self.chance(chance) else {}

    def one_of(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def some_sites(self, count):
        return self.rng.permutation(self.ids)[:count].tolist()

    def amounts(self, low, high):
        return self.rng.uniform(low, high, len(self.ids)).round(0 if self.whole else 3)

    def matrix(self, low, high):
        return np.array([self.amounts(low, high) for _ in self.ids])

    def factor(self):
        return self.one_of(0.5, 1, 1, 2) if self.whole else round(self.rng.uniform(0.3, 1.6), 2)

    def factors(self, *keys):
        return {key: self.factor() for key in keys}


TIERS = ("collection", "hub_link", "central_link", "distribution")


@functools.cache
def random_planning_problem(seed, sites=6):
    """Like `random_problem`, with the keys of planning studies too. Most are feasible."""
    dice = Dice(seed, sites)
    flows = _planning_flows(dice)
    table = pd.DataFrame(
        {
            "id": dice.ids,
            "rent": dice.amounts(0, 900),
            "fit_out": dice.amounts(0, 1500),
            "room": (flows.flow.sum() * dice.amounts(35, 110) / 100).round(),
            "wait": dice.amounts(0, 2),
            "life": dice.amounts(5, 16),
            "fee": dice.amounts(10, 90),
            "making": dice.amounts(0, 9),
            "promise": np.where(dice.amounts(0, 9) < 1, np.nan, dice.amounts(6, 18)),
            "ice": dice.amounts(0, 10) < 6,
        }
    )
    own = dice.one_of((), ("co2",), ("co2",), ("co2", "risk"))
    weights = {metric: dice.one_of(0, 1, 4) for metric in (*ch.METRICS, *own)}
    # Few weights make many ways tie.
    weights = {"fixed": 1} if dice.chance(0.1) else {**weights, "transport": 1}
    ids = dice.ids
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ch.DataWarning)
        problem = ch.build(
            sites=table,
            flows=flows,
            checks={"accept": ["free_inbound", "zero_distance", "wrong_site"]},
            distances=dice.matrix(1, 12),
            **dice.maybe(0.7, costs=dice.matrix(1, 20)),
            times=dice.matrix(1, 9),
            **dice.maybe(0.2, allowed=pd.DataFrame({"site": [ids[-1]] * 3, "hub": ids[:3]})),
            network=_planning_network(dice),
            cost={**dice.factors(*TIERS), "handling": "wait"},
            time={
                **dice.factors("hub_link", "central_link"),
                **dict.fromkeys(("ready", "handling", "unloading"), "wait"),
                "loading": 1,
                **dice.maybe(0.2, deadline=21),
                **dice.maybe(0.2, consolidation_deadline=27),
            },
            **_planning_policies(dice),
            products={name: _planning_product(dice, own) for name in ("milk", "fish")},
            metrics={name: _own_metric(dice) for name in own},
            scenarios={
                "usual": {"probability": 0.5},
                "rush": {"probability": 0.25},
                "slump": {"probability": 0.25, "scale": 0.5},
            },
            objective={**weights, "tail": dice.one_of(1, 1, 1, 0.35, 0)},
        )
    if "risk" in own:
        table = dice.matrix(0, 6) * (1 - np.eye(sites))
        metrics = [problem.metrics[0], attrs.evolve(problem.metrics[1], table=table)]
        problem = attrs.evolve(problem, metrics=metrics)
    return with_random_limits(problem, dice) if dice.chance(0.4) else problem


@functools.cache
def random_truck_problem(seed, sites=6):
    """A planning problem with trucks in most tiers. Odd seeds have loads that fill them exactly."""
    dice, problem = Dice(seed + 1_000, sites), random_planning_problem(seed, sites)
    trucks = random_trucks(problem, dice, whole=dice.chance(0.9))
    problem = attrs.evolve(problem, limits={}, trucks=trucks)
    return with_random_limits(problem, dice) if dice.chance(0.4) else problem


def random_trucks(problem, dice, *, whole):
    return [
        Truck(
            tier=tier,
            capacity=dice.one_of(10, 20, 45) if dice.whole else dice.rng.uniform(8, 70),
            cost=dice.one_of(0, 60, 300),
            per_distance=dice.one_of(0, 10, 25),
            min_trips=dice.one_of(0, 0, 1, 3),
            metrics={metric.name: dice.one_of(0, 8) for metric in problem.metrics},
            whole_trips=whole,
        )
        for tier in (*TIERS, *["bypass"] * bool(problem.bypass))
        if tier == "distribution" or dice.chance(0.85)
    ]


@functools.cache
def random_routing_problem(seed, sites=6):
    """A planning problem with the keys of routing too. Some of its supplies are 0."""
    dice = Dice(seed + 2_000, sites)
    problem = (random_planning_problem if seed % 3 else random_truck_problem)(seed, sites)
    volume = problem.lanes.flows.sum(axis=0).max()

    def supplies():
        amounts = (volume * dice.amounts(0, 50) / 100).round()
        return [dice.one_of(0, *[amount] * 4, *[np.inf] * 4) for amount in amounts]

    def with_routing_keys(product):
        shortage_cost = np.where(dice.amounts(0, 9) < 3, np.nan, dice.amounts(10, 120))
        return attrs.evolve(
            product,
            split=dice.chance(0.6),
            **dice.maybe(0.4, allocation="multiple"),
            **dice.maybe(0.5, supply=supplies()),
            **dice.maybe(0.5, shortage_cost=shortage_cost),
            **dice.maybe(0.3, hubs=dice.amounts(0, 10) < 8),
        )

    return attrs.evolve(
        problem,
        products=[with_routing_keys(product) for product in problem.products],
        network=attrs.evolve(problem.network, **dice.maybe(0.3, source_capacity=supplies())),
        time=attrs.evolve(problem.time, consolidation_deadline=np.inf),
    )


def _planning_flows(dice):
    """Some sites only send and some do nothing, so that there are idle ones."""
    receivers = dice.some_sites(max(2, len(dice.ids) - dice.one_of(0, 1, 2)))
    senders = dice.some_sites(dice.one_of(0, 2, 4, len(dice.ids)))
    has_demand = not senders or dice.chance(0.75)
    shares = {**dict.fromkeys(senders, 0.4), "": 0.8 * has_demand}
    rows = [
        (origin, destination, product, scenario, dice.rng.integers(1, 30), deadline)
        for origin, share in shares.items()
        for destination in receivers
        for product in ("milk", "fish")
        for scenario in ("", "rush")
        for deadline in [16 if dice.chance(0.03) else np.nan]
        if dice.chance(share / 3 if scenario else share)
    ]
    first = next(iter(shares))
    rows += [(first, receivers[0], product, "", 8, np.nan) for product in ("milk", "fish")]
    return pd.DataFrame(
        rows, columns=["origin", "destination", "product", "scenario", "flow", "deadline"]
    )


def _planning_network(dice):
    ids = dice.ids
    hubs = dice.one_of(2, 3, {"max": 3}, {"min": 2, "max": 3}, {"min": 2, "max": 4})
    today = {"existing_hubs": dice.some_sites(2), "closing_cost": dice.one_of(0, "rent", 700)}
    return {
        "hubs": hubs,
        "centrals": dice.one_of(1, 2, "all", {"max": 2}),
        "hub_cost": "rent",
        "central_cost": 150,
        **(
            dice.maybe(0.2, hub_candidates=ids[:-1], central_candidates=ids[:3])
            or dice.maybe(0.2, excluded_hubs=ids[-1:])
        ),
        **(dice.maybe(0.1, required_hubs=ids[:1]) or dice.maybe(0.1, required_centrals=ids[1:2])),
        **dice.maybe(0.5, direct_senders=dice.some_sites(2)),
        **dice.maybe(0.35, hub_capacity="room", capacity_counts=dice.one_of("throughput", "sent")),
        **dice.maybe(0.25, max_access_time=6),
        "periods": 1,
        **dice.maybe(0.4, opening_cost="fit_out", periods=dice.one_of(1, 4)),
        **dice.maybe(0.5, **today, **dice.maybe(0.5, max_changes=dice.one_of(1, 2, 3))),
    }


def _planning_policies(dice):
    bypass = {"min_flow": dice.one_of(0, 7, 14), **dice.factors("cost", "time")}
    promise = dice.one_of({"within": "promise"}, {"within": 4, "leg": "last"})
    service = {**promise, "share": dice.one_of(0, 0.5, 0.75)}
    return {**dice.maybe(0.55, bypass=bypass), **dice.maybe(0.5, service=service)}


def _planning_product(dice, own):
    def emits():
        return {"metrics": {name: dice.one_of(0, 1, 5) for name in own}} if own else {}

    ice = {"until": 17, "cost": 40, "unit_cost": 2, "satisfaction": 6, **emits()}
    freeze = {"at": "central", "cost": "fee", "satisfaction": 11}
    reefer = {"at": "road", "cost": 20, "unit_cost": 1, "satisfaction": 6, **emits()}
    reefer |= dice.maybe(0.7, per_distance=0.25) | dice.maybe(0.5, after=9, until=18)
    sources = dice.some_sites(dice.one_of(1, 2, 3))
    return {
        "fresh_for": dice.one_of("life", "life", 10, np.inf),
        "spoiling": dice.one_of("last_resort", "last_resort", "if_cheaper", "if_cheaper", "never"),
        "spoilage_penalty": dice.rng.integers(0, 12),
        "unit_value": dice.rng.integers(0, 9),
        "fresh_satisfaction": dice.rng.integers(0, 9),
        **dice.maybe(0.1, deadline=20),
        **dice.maybe(0.65, sources=sources, **dice.maybe(0.7, source_cost="making")),
        **dice.maybe(0.4, **dice.factors("cost_factor")),
        **dice.maybe(0.4, **dice.factors("space")),
        **dice.maybe(0.2, max_leg_time=7),
        "operations": {
            **dice.maybe(0.7, ice={**ice, **dice.maybe(0.6, sites="ice", reach_by=7)}),
            **dice.maybe(0.5, reefer=reefer),
            **dice.maybe(0.6, freeze={**freeze, **dice.maybe(0.5, after=13, unit_cost="wait")}),
        },
    }


def _own_metric(dice):
    return {
        "per_distance": dice.factor(),
        **dice.factors(*TIERS, "bypass"),
        **dice.maybe(0.6, handling="making"),
        **dice.maybe(0.6, hub="fee"),
    }


def with_random_limits(problem, dice, names=None):
    """At the best of a few designs, so that they often bind, and some design is exactly on them."""
    designs = [random_design(problem, dice.rng, problem.network.hubs) for _ in range(4)]
    priced = [reference.price(problem, each)[1] for each in designs if has_hubs(problem, each)]
    if not priced:
        return problem
    names = names or dice.rng.permutation(list(priced[0]))[: dice.one_of(1, 2)].tolist()
    best = (max if names[0] == "satisfaction" else min)(priced, key=lambda of: of[names[0]])
    return attrs.evolve(problem, limits={name: best[name] for name in names})


def has_hubs(problem, design):
    """Under multiple allocation a lane may have none to choose, and then it has no price."""
    return all(hub_choices(own, lane, design) for own, lane in every_lane(problem))


def random_design(problem, rng, hubs=None):
    """Any design at all, so it may break any constraint."""
    count = len(problem.sites)
    opened = rng.choice(count, hubs or rng.integers(1, 5), replace=False)
    centrals = opened[: rng.integers(1, len(opened) + 1)]
    hub_of = rng.choice(opened, count)
    hub_of[opened] = opened
    return ch.Design(
        ch.Backbone({h: h if h in centrals else rng.choice(centrals) for h in opened}), hub_of
    )
