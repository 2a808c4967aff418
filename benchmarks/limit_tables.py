"""How long `coldhub check` takes to refuse what is past each limit. Linux only."""

from __future__ import annotations

import itertools
import os
import resource
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import pandas as pd

ADDRESS_SPACE = 2_000_000 * 1024  # as `ulimit -v 2000000` sets it
Files = dict[str, Iterable[str]]


def _problem(data: str, rest: str = "", hubs: int = 3) -> list[str]:
    return [f'[data]\n{data}\n[network]\nhubs = {hubs}\ncentrals = "all"\n{rest}']


def _sites(count: int, candidates: int = 5) -> Iterator[str]:
    yield "id,x,y,hub,demand"
    for site in range(count):
        yield f"s{site},{site % 900},{site // 900},{'yes' if site < candidates else 'no'},1"


def _list(sites: int) -> Iterator[str]:
    yield "origin,destination,flow"
    for origin in range(sites):
        yield "\n".join(f"s{origin},s{end},{1 + end % 9}" for end in range(sites))


def _matrix(sites: int) -> Iterator[str]:
    yield "".join(f",s{site}" for site in range(sites))
    row = ",1" * sites
    yield from (f"s{site}{row}" for site in range(sites))


def _scenarios(count: int) -> str:
    return "".join(f"[scenarios.s{n}]\nprobability = {1 / count}\n" for n in range(count))


def _demand(
    count: int, candidates: int = 5, data: str = "", rest: str = "", hubs: int = 3
) -> Files:
    data = f'sites = "sites.csv"\ndemand = "demand"\n{data}'
    problem = _problem(data, f'hub_candidates = "hub"\n{rest}', hubs)
    return {"problem.toml": problem, "sites.csv": _sites(count, candidates)}


def _flows(count: int, table: Iterable[str], rest: str = "") -> Files:
    problem = _problem('sites = "sites.csv"\nflows = "flows.csv"', rest)
    return {"problem.toml": problem, "sites.csv": _sites(count), "flows.csv": table}


def _benchmark(layout: str, *lines: Iterable[str]) -> Files:
    problem = _problem(f'benchmark = "points.txt"\nlayout = "{layout}"')
    return {"problem.toml": problem, "points.txt": (line for part in lines for line in part)}


# The files of each case, and the words that its refusal must have.
CASES: dict[str, tuple[Callable[[], Files], str]] = {
    "501 hubs": (lambda: _demand(600, 600, hubs=501), "501 hubs"),
    "100,001 sites": (lambda: _demand(100_001), "sites; the limit is 100,000"),
    "2 million sites": (lambda: _demand(2_000_000), "sites; the limit is 100,000"),
    '2 million sites, all in use, with `unused_sites = "drop"`': (
        lambda: _demand(2_000_000, data='unused_sites = "drop"'),
        "sites; the limit is 100,000",
    ),
    "2 million sites that only the flows name": (
        lambda: {
            "problem.toml": _problem('flows = "flows.csv"'),
            "flows.csv": itertools.chain(
                ["origin,destination,flow"], (f"s0,s{n},1" for n in range(2_000_000))
            ),
        },
        "sites; the limit is 100,000",
    ),
    "100,000 sites × 1,001 candidates": (lambda: _demand(100_000, 1_001), "times hub candidates"),
    "a matrix of distances between 10,001 sites": (
        lambda: {**_demand(10_001, data='distances = "km.csv"'), "km.csv": _matrix(10_001)},
        "the limit for that is 10,000",
    ),
    "the same with no sites table": (
        lambda: {
            "problem.toml": _problem(
                'flows = "flows.csv"\ndistances = "km.csv"', 'hub_candidates = ["s1", "s2", "s3"]'
            ),
            "flows.csv": _list(3),
            "km.csv": _matrix(10_001),
        },
        "the limit for that is 10,000",
    ),
    "an AP file of 10,001 sites": (
        lambda: _benchmark("ap", ["10001"], ["10 10"] * 10_001, ["1 " * 10_001] * 10_001),
        "the limit for that is 10,000",
    ),
    "a TSPLIB file of 2 million points": (
        lambda: _benchmark(
            "tsplib",
            ["DIMENSION : 2000000", "EDGE_WEIGHT_TYPE : EUC_2D", "NODE_COORD_SECTION"],
            (f"{n + 1} {n % 900} {n // 900}" for n in range(2_000_000)),
        ),
        "the limit for that is 10,000",
    ),
    "10.2 million lanes in a matrix": (lambda: _flows(3_200, _matrix(3_200)), "lanes; the limit"),
    "10.2 million lanes in a list": (lambda: _flows(3_200, _list(3_200)), "lanes; the limit"),
    "100 million lanes in a matrix": (lambda: _flows(10_000, _matrix(10_000)), "lanes; the limit"),
    "36 million lanes in a list": (lambda: _flows(6_000, _list(6_000)), "lanes; the limit"),
    "1,001 scenarios": (lambda: _demand(9, rest=_scenarios(1_001)), "1,001 scenarios"),
    "100,000 scenarios": (lambda: _demand(9, rest=_scenarios(100_000)), "100,000 scenarios"),
    "202,500 lanes × 1,000 scenarios": (
        lambda: _flows(450, _list(450), _scenarios(1_000)),
        "lanes times scenarios",
    ),
    "4 million lanes × 1,000 scenarios": (
        lambda: _flows(2_000, _list(2_000), _scenarios(1_000)),
        "lanes times scenarios",
    ),
    "a dotted key of 30,000 names": (lambda: _demand(9, rest="a." * 30_000 + "a = 1"), "nested"),
    "a million opening brackets": (lambda: _demand(9, rest="a = " + "[" * 10**6), "nested"),
    "a number of 20 million digits": (lambda: _demand(9, rest="a = " + "9" * 20_000_000), "digits"),
}


def _refusal(files: Files, words: str) -> tuple[str, str, str]:
    """The size of the files, and the processor time and the peak memory of the whole command."""
    with tempfile.TemporaryDirectory() as folder:
        for name, lines in files.items():
            with Path(folder, name).open("w") as file:
                file.writelines(f"{line}\n" for line in lines)
        size = sum(path.stat().st_size for path in Path(folder).iterdir())
        with subprocess.Popen(
            [sys.executable, "-m", "coldchain_hub", "check", folder],
            stderr=subprocess.PIPE,
            text=True,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (ADDRESS_SPACE,) * 2),
        ) as command:
            assert command.stderr
            message = command.stderr.read()
            _, _, usage = os.wait4(command.pid, 0)
    seconds = f"{usage.ru_utime + usage.ru_stime:.1f} s"
    wrong = f", but for another reason: {message.strip()[-80:]}" * (words not in message)
    return f"{size / 1e6:.1f} MB", seconds + wrong, f"{usage.ru_maxrss / 1024:.0f} MB"


def refusals() -> pd.DataFrame:
    rows = [(name, *_refusal(files(), words)) for name, (files, words) in CASES.items()]
    return pd.DataFrame(rows, columns=["input", "its files", "refused in", "memory"])
