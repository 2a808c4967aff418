"""Delivery tours: against best known values, the estimate's error, and large problems."""

from __future__ import annotations

import json
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from generated import write_chain
from harness import CASES, THREADS, entries, isolated, peak_megabytes, warm_up
from product_tables import command_seconds

import coldchain_hub as ch

RUN_SECONDS, TOURS_SECONDS = 20, 40
SHOPS, DEPOTS, TOWNS, SEEDS = 300, 4, 12, 3
LIMITS: dict[str, dict[str, Any]] = {
    "load: 2 or 3 stops": {"tours": {"capacity": 28}},
    "load: 7 stops": {"tours": {"capacity": 70}},
    "load: 25 stops": {"tours": {"capacity": 250}},
    "`max_drops` of 8": {"tours": {"capacity": 1000, "max_drops": 8}},
    "`max_time`": {"tours": {"capacity": 1000, "max_time": 5}},
    "a deadline": {"tours": {"capacity": 1000}, "time": {"deadline": 3}},
    "load, with 1 to 3 `visits`": {"tours": {"capacity": 70, "visits": "visits"}},
}
CHAIN_TOURS = {"capacity": 200, "cost": 80, "per_distance": 1.2, "drop_time": 0.25, "max_time": 14}


def write_location_routing(file: Path, folder: Path) -> None:
    """A file of Prins, Prodhon and Wolfler Calvo as a problem. Distances are rounded up."""
    numbers = np.array(file.read_text().split(), float)
    customers, depots = numbers[:2].astype(int)
    ends = np.cumsum([2 * (depots + customers), 1, depots, customers, depots])
    points, vehicle, capacities, demands, rents, (tour_cost, _) = np.split(numbers[2:], ends)
    x, y = points.reshape(-1, 2).T
    ids = [f"D{n + 1}" for n in range(depots)] + [f"C{n + 1}" for n in range(customers)]
    blanks = np.full(customers, np.nan)
    pd.DataFrame({"id": ids, "x": x, "y": y}).assign(
        capacity=np.append(capacities, blanks),
        rent=np.append(rents, blanks),
        demand=np.append(np.zeros(depots), demands),
    ).to_csv(folder / "sites.csv", index=False)
    distances = np.ceil(100 * np.hypot(x - x[:, None], y - y[:, None]))
    pd.DataFrame(distances, ids, ids).to_csv(folder / "distances.csv")
    (folder / "problem.toml").write_text(
        '[data]\nsites = "sites.csv"\ndistances = "distances.csv"\ndemand = "demand"\n'
        f'[network]\nhubs = "any"\ncentrals = "all"\nhub_candidates = {json.dumps(ids[:depots])}\n'
        'hub_cost = "rent"\nhub_capacity = "capacity"\n'
        f"[tours]\ncapacity = {vehicle[0]}\ncost = {tour_cost}\nper_distance = 1\n"
    )


def _error_in_transport(plan: ch.TourPlan) -> float:
    return plan.estimated_metrics["transport"] / plan.metrics["transport"] - 1


def prodhon() -> pd.DataFrame:
    warm_up("auto")
    rows = []
    for case in (each for each in entries("outside.json") if each["group"] == "prodhon"):
        with tempfile.TemporaryDirectory() as name:
            design, tours = Path(name, "design.json"), Path(name, "tours.json")
            write_location_routing(CASES / case["file"], Path(name))
            flags = "--alternatives", 3, "--time-limit", RUN_SECONDS, "--output", design
            seconds = [command_seconds("run", name, *flags)]
            flags = design, "--time-limit", TOURS_SECONDS, "--output", tours
            seconds.append(command_seconds("tours", name, *flags))  # which fails on a violation
            plan = ch.read_tours(tours, ch.load(name))
        rows.append(
            {
                "case": Path(case["file"]).stem.removeprefix("prodhon-"),
                "best known": f"{case['best']:,}",
                "real tours": f"{plan.objective:,.0f}",
                "error": f"{plan.objective / case['best'] - 1:.2%}",
                "estimate, total": f"{plan.estimate / plan.objective - 1:+.1%}",
                "estimate, tours": f"{_error_in_transport(plan):+.1%}",
                "s, run": f"{seconds[0]:.1f}",
                "s, tours": f"{seconds[1]:.1f}",
            }
        )
    return pd.DataFrame(rows)


def _shops(seed: int, in_towns: bool, settings: dict[str, Any]) -> ch.Problem:
    rng = np.random.default_rng(seed)
    places = rng.uniform(0, 200, (SHOPS, 2))
    if in_towns:
        places = places[rng.integers(TOWNS, size=SHOPS)] + rng.normal(0, 6, (SHOPS, 2))
    corners = np.array([[50, 50], [50, 150], [150, 50], [150, 150]])
    sites = pd.DataFrame(np.vstack([corners, places]), columns=["x", "y"]).assign(
        id=[f"s{number}" for number in range(DEPOTS + SHOPS)],
        demand=np.append(np.zeros(DEPOTS), rng.integers(4, 17, SHOPS)),
        visits=rng.integers(1, 4, DEPOTS + SHOPS),
    )
    return ch.build(
        sites=sites,
        flows=None,
        data={"demand": "demand"},
        network={"hubs": DEPOTS, "centrals": "all", "hub_candidates": list(sites["id"][:DEPOTS])},
        time={"speed": 50, **settings.get("time", {})},
        tours={"cost": 40, "per_distance": 1, "drop_time": 0.2, **settings["tours"]},
    )


def estimates() -> pd.DataFrame:
    rows = []
    for limit, settings in LIMITS.items():
        rows.append(row := {"what limits a tour": limit})
        for column, in_towns in (("spread evenly", False), ("in towns", True)):
            problems = [_shops(seed, in_towns, settings) for seed in range(SEEDS)]
            plans = [ch.tours(each, ch.solve(each), time_limit=5) for each in problems]
            errors = [_error_in_transport(plan) for plan in plans]
            row[column] = f"{min(errors):+.1%} to {max(errors):+.1%}"
    return pd.DataFrame(rows)


def _tour_a_chain(folder: Path, seconds: float) -> dict[str, str]:
    with warnings.catch_warnings(action="ignore", category=ch.DataWarning):
        problem = ch.load(folder, {"tours": CHAIN_TOURS, "cost.distribution": 0})
    design = ch.read_result(folder / "design.json").solution
    plan = ch.tours(problem, design, time_limit=seconds, threads=THREADS)
    assert plan.feasible
    return {
        "time limit, s": f"{seconds:g}",
        "s": f"{plan.seconds:.1f}",
        "tours": f"{len(plan.tours):,}",
        "cost": f"{sum(tour.cost for tour in plan.tours):,.0f}",
        "estimate": f"{ch.evaluate(problem, design).tour_estimate['cost'].sum():,.0f}",
        "peak MB": f"{peak_megabytes():,.0f}",
    }


def chains() -> pd.DataFrame:
    rows = []
    for stores in (5_000, 50_000):
        with tempfile.TemporaryDirectory() as name:
            write_chain(Path(name), stores, 60)
            table = ", ".join(f"{key} = {value}" for key, value in CHAIN_TOURS.items())
            flags = "--set", f"tours={{{table}}}", "--set", "cost.distribution=0"
            command_seconds("run", name, *flags, "--output", Path(name, "design.json"))
            for seconds in (1, 60):
                figures = isolated(_tour_a_chain, Path(name), seconds)
                rows.append({"stores": f"{stores:,}", **figures})
    return pd.DataFrame(rows)
