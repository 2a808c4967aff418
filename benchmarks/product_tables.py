"""The benchmark page's tables on everything but solution quality."""

from __future__ import annotations

import functools
import gc
import os
import statistics
import subprocess
import sys
import tempfile
import time
import timeit
import tracemalloc
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from generated import write_chain
from harness import CASES, isolated, peak_megabytes, warm_up
from solver_tables import COUNTRY

import coldchain_hub as ch


def command_seconds(*arguments: object, **environment: str) -> float:
    started, command = (
        time.perf_counter(),
        [sys.executable, "-m", "coldchain_hub", *map(str, arguments)],
    )
    subprocess.run(command, check=True, capture_output=True, env={**os.environ, **environment})
    return time.perf_counter() - started


def write_shipments(folder: Path) -> None:
    rng, rows = np.random.default_rng(0), 1_000_000
    ids = np.array([f"Site {number}" for number in range(1000)])
    pd.DataFrame({"id": ids, "x": rng.random(1000), "y": rng.random(1000)}).to_csv(
        folder / "sites.csv", index=False
    )
    ends = {end: rng.choice(ids, rows) for end in ("From", "To")}
    shipments = pd.DataFrame(
        {
            "Order no": range(rows),
            "Date": "2026-03-02",
            **ends,
            "Weight": rng.uniform(1, 900, rows).round(2),
        }
    )
    shipments.to_csv(folder / "flows.csv", index=False, sep=";", decimal=",")
    (folder / "problem.toml").write_text(
        '[data]\nsites = "sites.csv"\nflows = "flows.csv"\n[network]\nhubs = 5\ncentrals = 1'
    )


def load_shipments(folder: Path) -> str:
    with warnings.catch_warnings(action="ignore"):
        seconds = timeit.timeit(lambda: ch.load(folder), number=1)
    return f"{seconds:.1f} s, {peak_megabytes():.0f} MB"


def speed() -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        isolated(write_shipments, folder)
        figures = {
            "Loading a million shipments with decimal commas": isolated(load_shipments, folder)
        }
        first, second = (
            command_seconds("run", "--solver", "fp", COLDHUB_CACHE_DIR=name) for _ in range(2)
        )
        figures["`coldhub run --solver fp`: first run, later runs"] = (
            f"{first:.1f} s, {second:.1f} s"
        )
        figures["`coldhub --help`"] = (
            f"{statistics.median(command_seconds('--help') for _ in range(9)):.2f} s"
        )
        problem = COUNTRY.load()
        result = ch.solve(problem, "ga", time_limit=4)
        design = ch.Design.from_solution(problem, result.solution)
        pricing = statistics.median(
            timeit.repeat(lambda: ch.evaluate(problem, design).objective, number=1, repeat=101)
        )
        figures["Evaluating a design of country-1000"] = f"{1000 * pricing:.1f} ms"
        ch.write_result(result, folder / "result.json")
        seconds = command_seconds(
            "report",
            CASES / COUNTRY.file,
            folder / "result.json",
            "--output",
            folder / "report.html",
        )
        figures["`coldhub report` of country-1000"] = (
            f"{seconds:.1f} s, {(folder / 'report.html').stat().st_size / 1e6:.1f} MB"
        )
    return pd.DataFrame({"task": list(figures), "measured": list(figures.values())})


def loading_seconds(folders: list[Path]) -> list[float]:
    """The best of five for each. They take turns, so that a slow spell falls on all."""
    timers = [timeit.Timer(functools.partial(ch.load, folder), gc.enable) for folder in folders]
    return np.min([[timer.timeit(1) for timer in timers] for _ in range(5)], axis=0).tolist()


def chain_run(folder: Path) -> dict[str, Any]:
    ch.load(CASES / "chain-400")  # so that no import counts
    tracemalloc.start()
    problem = ch.load(folder)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    result = ch.solve(problem)
    return {
        "load MB": round(peak / 2**20, 1),
        "first design s": round(result.history[0][0], 1),
        "run s": round(result.seconds, 1),
        "gap": f"{result.gap:.4%}",
        "peak MB": round(peak_megabytes()),
    }


def chains() -> pd.DataFrame:
    warm_up("auto")
    with tempfile.TemporaryDirectory() as name:
        folders = {stores: Path(name, str(stores)) for stores in (5_000, 50_000)}
        for stores, folder in folders.items():
            isolated(write_chain, folder, stores, 200)
        seconds = isolated(loading_seconds, list(folders.values()))
        rows = [
            {"stores": f"{stores:,}", "load s": round(loading, 2), **isolated(chain_run, folder)}
            for (stores, folder), loading in zip(folders.items(), seconds, strict=True)
        ]
    return pd.DataFrame(rows)
