"""The benchmark page's tables on what breeding and pumping earn."""

from __future__ import annotations

import functools
from concurrent.futures import ProcessPoolExecutor
from typing import Any
from unittest import mock

import pandas as pd
from generated import tight_problem
from harness import MATCH, Case, cases, published, run_all, warm_up
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.survival import Survival
from pymoo.operators.selection.rnd import RandomSelection
from solver_tables import COUNTRY, by_group, by_run, percent, to_target

import coldchain_hub as ch
from coldchain_hub.solvers import FEATURES_V2, Context, Solver

TIGHT_SEEDS, PROOF_SECONDS = range(1_000, 1_100), 5
RACE_SECONDS, RACE_SEEDS = 10, 2
AP = {"data.benchmark": "../data/AP100.txt", "network.hubs": 10, "network.centrals": 3}
CHAIN = {"network.hub_capacity": 1e9, "network.hubs": {"min": 4, "max": 30}}
FRONTS = (
    (Case("AP 100/10/3", "ap.toml", AP), ("transport", "delivery_time")),
    (Case("vaccine-300", "vaccine-300/problem.toml", {}), ("transport", "delivery_time", "fixed")),
    (Case("chain-400", "chain-400/problem.toml", CHAIN), ("transport", "spoilage", "fixed")),
)


class Restarts(Solver):
    """The local search that `ga` uses, from one random start after another."""

    supports = FEATURES_V2

    def solve(self, problem: ch.Problem, options: Any, context: Context) -> None:
        while not context.should_stop():
            context.offer(context.search.improve(context.search.sketch(context.rng)))


class RandomSurvival(Survival):
    def __init__(self) -> None:
        super().__init__(filter_infeasible=False)

    def _do(self, problem: Any, pop: Any, n_survive: int, random_state: Any, **_: Any) -> Any:
        pop.set("rank", [0] * len(pop))
        return pop[random_state.permutation(len(pop))[:n_survive]]


def _points(name: str, hubs: int) -> Case:
    (case,) = (
        case
        for case in published("p-median")
        if name in case.overrides["data.benchmark"] and case.overrides["network.hubs"] == hubs
    )
    return case


def against_restarts() -> pd.DataFrame:
    rows = []
    for case in (_points("rl1304", 300), _points("pcb3038", 100), _points("pcb3038", 500), COUNTRY):
        row: dict[str, str] = {}
        for label, solver in (("ga", "ga"), ("restarts", Restarts)):
            runs = run_all([case], solver, RACE_SEEDS, threads=1, time_limit=RACE_SECONDS)
            row |= {"case": runs["case"][0], label: percent(runs["error"].mean())}
        rows.append(row)
    return pd.DataFrame(rows)


def _front(case: Case, objectives: tuple[str, ...], at_random: bool) -> ch.Front:
    blind = functools.partial(NSGA2, selection=RandomSelection(), survival=RandomSurvival())
    with mock.patch("coldhub_nsga2.evolution.NSGA2", blind if at_random else NSGA2):
        options = {"objectives": objectives}
        return ch.solve(case.load(), "nsga2", time_limit=RACE_SECONDS, options=options).front


def against_random_selection() -> pd.DataFrame:
    rows = []
    for case, objectives in FRONTS:
        ours, blind = (_front(case, objectives, at_random) for at_random in (False, True))
        union = ours.merge(blind)
        row: dict[str, Any] = {"case": case.group}
        for label, front in (("nsga2", ours), ("at random", blind)):
            row[f"{label}: hypervolume"] = round(front.hypervolume(union.ideal, union.nadir), 4)
            row[f"{label}: unbeaten points"] = sum(point in union.points for point in front)
        rows.append(row)
    return pd.DataFrame(rows)


def p_median() -> pd.DataFrame:
    """Each run stops at the optimum."""
    runs = [
        run_all([case], "ga", threads=1, time_limit=limit, until_optimum=True).assign(limit=limit)
        for case in published("p-median")
        for limit in [5 if "rl1304" in case.overrides["data.benchmark"] else 20]
    ]
    return by_run(pd.concat(runs), "case", "limit").drop(columns=["status", "gap"])


def capacities() -> pd.DataFrame:
    chosen = [*published("ap-capacitated"), *cases("chains")]
    runs = run_all(chosen, "ga", time_limit=10, until_optimum=True)
    return by_group(runs, to_target("ga"), "seconds_to_best").drop(columns=["proven", "no design"])


def _tight_runs(seed: int) -> dict[str, Any]:
    problem = tight_problem(seed)
    results = {
        "ga": ch.solve(problem, "ga", threads=1, time_limit=2),
        "fp": ch.solve(problem, "fp", threads=1),
    }
    starts = [result.solution for result in results.values() if result.solution]
    exact = ch.solve(problem, "milp", threads=1, time_limit=PROOF_SECONDS, start=starts)
    row = {"seed": seed, "milp": exact.status, "fp s": results["fp"].seconds}
    for name, result in results.items():
        found = result.objective or float("inf")
        row[name] = found / exact.objective - 1 if exact.objective else 0.0
    print(row, flush=True)
    return row


def tight() -> pd.DataFrame:
    warm_up("ga", "fp", "milp")
    with ProcessPoolExecutor(2) as pool:
        runs = pd.DataFrame(pool.map(_tight_runs, TIGHT_SEEDS))
    rows = [
        {
            "milp's status": status,
            "problems": len(part),
            **{f"{name} matches": (part[name] <= MATCH).sum() for name in ("ga", "fp")},
            **{f"{name} worst": percent(part[name].max()) for name in ("ga", "fp")},
            "fp median s": round(part["fp s"].median(), 1),
        }
        for status, part in runs.groupby("milp", sort=False)
    ]
    return pd.DataFrame(rows)
