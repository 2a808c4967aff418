"""This checkout against another: python benchmarks/against_release.py ../release

Each checkout has one warmed-up worker process. They take turns, so that a machine's changing load
falls on both alike. Every run does a fixed amount of work, since a time limit would hide a
slowdown. The exception is `--group`, where a run ends with its proof or its time limit.
"""

from __future__ import annotations

import contextlib
import json
import math
import os
import pkgutil
import statistics
import subprocess
import sys
import tempfile
import time
import tomllib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal

import attrs
import numpy as np
import pandas as pd
import typer
from harness import MATCH, Case, cases, published, warm_up

import coldchain_hub as ch

SCRIPT = Path(__file__).resolve()
THIS_CHECKOUT = SCRIPT.parents[1]
FIRST_RUNS = (("run", "--solver", "fp"), ("run",))
GROUP_SECONDS = 20.0  # for each case of a group; where both need more, compare the bounds
FRONT = "transport,delivery_time,satisfaction,operations"  # the same in every checkout
SAME_HYPERVOLUME = 1e-3  # one point more or less moves a hypervolume by far more than MATCH

Verdict = Literal["better", "equal", "worse"]
VERDICTS: tuple[Verdict, ...] = ("better", "equal", "worse")


@attrs.frozen
class Job:
    """One solver with its options on one case."""

    title: str
    case: Case
    solver: str
    options: dict[str, Any]
    time_limit: float = math.inf


@attrs.frozen
class Outcome:
    """`front` has each point's objectives by name, and is empty for a run with no front."""

    seconds: float
    objective: float | None
    bound: float | None
    front: list[dict[str, float]]


def known_case(group: str, file: str, overrides: dict[str, Any] | None = None) -> Case:
    """The first case of a group that has this file and at least these overrides."""
    wanted = (overrides or {}).items()
    return next(c for c in cases(group) if c.file == file and wanted <= c.overrides.items())


def ap_case(group: str, sites: int, hubs: int, centrals: int | str) -> Case:
    overrides = {
        "data.benchmark": f"../data/AP{sites}.txt",
        "network.hubs": hubs,
        "network.centrals": centrals,
    }
    return known_case(group, "ap.toml", overrides)


def tiny_case(file: str, sites: int) -> Case:
    return Case("tiny", file, {"data.first": sites, "network.hubs": 3, "network.centrals": 2})


def jobs_by_solver() -> dict[str, list[Job]]:
    """Kept short, since each checkout does all of them in each repeat."""
    named = {
        "paper": known_case("paper", "cab-ccd.toml", {"data.first": 25, "network.centrals": 2}),
        "cold": known_case("cold", "cab-cc.toml", {"network.centrals": 2}),
        "every-key-8": known_case("extended", "every-key-8/problem.toml"),
        "every-key-14": known_case("extended", "every-key-14/problem.toml"),
        "AP 25/5/2": ap_case("medium", 25, 5, 2),
        "AP 50/5/5": ap_case("medium", 50, 5, "all"),
        "turkey 81/3/1": known_case("medium", "turkey.toml"),
        "dairy": known_case("medium", "dairy/problem.toml"),
        "AP 100/10/10": ap_case("large", 100, 10, "all"),
        "AP 200/10/10": ap_case("large", 200, 10, "all"),
        # With its own twelve hubs, even the shortest run is too long to repeat.
        "country 1000/4/2": Case(
            "large", "country-1000/problem.toml", {"network.hubs": 4, "network.centrals": 2}
        ),
        "cab-chh 6/3/2": tiny_case("cab-chh.toml", 6),
        "cab-cc 5/3/2": tiny_case("cab-cc.toml", 5),
    }

    def jobs(solver: str, titles: Sequence[str], **options: Any) -> list[Job]:
        return [Job(title, named[title], solver, options) for title in titles]

    small = ["paper", "cold", "every-key-8", "AP 50/5/5"]
    tiny = ["cab-chh 6/3/2", "cab-cc 5/3/2"]
    return {
        "fp": jobs("fp", [*small, "AP 100/10/10"]),
        "ga": [
            *jobs("ga", [*small, "dairy", "AP 200/10/10"], generations=2, population=4),
            *jobs("ga", ["country 1000/4/2"], generations=0, population=2, patience=2),
        ],
        "milp": jobs("milp", [*small, "every-key-14", "AP 25/5/2", "turkey 81/3/1"]),
        "milp-complete": jobs("milp", tiny, decompose=False),
        "auto": jobs("auto", small),
        "nsga2": jobs(
            "nsga2", ["paper", "every-key-14"], generations=5, max_points=100, objectives=FRONT
        ),
        "cvxpy": jobs("cvxpy", tiny),
    }


def jobs_by_group(groups: Sequence[str]) -> dict[str, list[Job]]:
    """The default solver on whole groups. Cases whose routing is optimised are set apart."""
    jobs: dict[str, list[Job]] = {}
    for number, case in enumerate([*cases(*groups), *published(*groups)]):
        name = case.group + ", coupled" * bool(case.load().coupling)
        job = Job(f"{case.file} {number}", case, "auto", {}, GROUP_SECONDS)
        jobs.setdefault(name, []).append(job)
    return jobs


def environment_of(checkout: Path) -> dict[str, str]:
    folders = [str(checkout), str(checkout / "plugins")]
    return {**os.environ, "PYTHONPATH": os.pathsep.join(folders)}


def serve(checkout: Path, threads: int) -> None:
    """The worker: answers each line of JSON that holds a job with one that holds its outcome."""
    if not Path(ch.__file__).resolve().is_relative_to(checkout):
        sys.exit(f"The worker for {checkout} imported {ch.__file__} instead.")
    # What a solver's library prints must not get into the answers.
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "w")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    # The installed entry points are this checkout's, and the other may name its classes otherwise.
    project = tomllib.loads((checkout / "pyproject.toml").read_text("utf-8"))["project"]
    solvers = {}
    for line in sys.stdin:
        fields = json.loads(line)
        job = Job(**{**fields, "case": Case(**fields["case"])})
        if job.solver not in solvers:
            target = project["entry-points"]["coldhub.solvers"][job.solver]
            solvers[job.solver] = pkgutil.resolve_name(target)
            warm_up(solvers[job.solver])
        outcome = timed_run(job, solvers[job.solver], threads)
        print(json.dumps(attrs.asdict(outcome)), file=answers, flush=True)


def timed_run(job: Job, solver: Any, threads: int) -> Outcome:
    problem = job.case.load()  # anew each time, since a problem keeps what is derived from it
    started = time.perf_counter()
    result = ch.solve(
        problem, solver, time_limit=job.time_limit, options=job.options, threads=threads
    )
    seconds = time.perf_counter() - started
    points = []
    if front := result.front:
        points = [{name: point.metrics[name] for name in front.objectives} for point in front]
    return Outcome(seconds, result.objective, result.bound, points)


@attrs.frozen
class Worker:
    checkout: Path
    process: subprocess.Popen[str]

    def run(self, job: Job) -> Outcome:
        assert self.process.stdin and self.process.stdout
        print(json.dumps(attrs.asdict(job)), file=self.process.stdin, flush=True)
        answer = self.process.stdout.readline()
        if not answer:
            sys.exit(f"The worker for {self.checkout} failed at {job.solver} on {job.title}.")
        return Outcome(**json.loads(answer))


@contextlib.contextmanager
def worker_for(checkout: Path, threads: int) -> Iterator[Worker]:
    command = [sys.executable, str(SCRIPT), str(checkout), "--as-worker", f"--threads={threads}"]
    with subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        env=environment_of(checkout),
    ) as process:
        yield Worker(checkout, process)


def quickest_outcomes(job: Job, workers: Sequence[Worker], repeats: int) -> list[Outcome]:
    """Each worker's quickest run. They take turns at going first."""
    outcomes: list[list[Outcome]] = [[] for _ in workers]
    turns = list(zip(workers, outcomes, strict=True))
    for _ in range(repeats):
        for worker, own in turns:
            own.append(worker.run(job))
        turns.reverse()
    return [min(own, key=lambda outcome: outcome.seconds) for own in outcomes]


def hypervolumes(*outcomes: Outcome) -> list[float]:
    """Each front's hypervolume, on the scale that all their points span."""
    # Imported here, since a worker may rely only on what every checkout has.
    from coldchain_hub.model import pareto
    from coldchain_hub.model.objective import SENSE

    def costs(points: Sequence[dict[str, float]]) -> np.ndarray[Any, Any]:
        return np.array([[SENSE[name] * point[name] for name in sorted(point)] for point in points])

    together = costs([point for outcome in outcomes for point in outcome.front])
    low = together.min(axis=0)
    high = together.max(axis=0)
    return [
        pareto.hypervolume(pareto.scaled(costs(outcome.front), low, high)) if outcome.front else 0.0
        for outcome in outcomes
    ]


def verdict_on(ours: float, theirs: float, tolerance: float) -> Verdict:
    """Less is better."""
    if math.isclose(ours, theirs, rel_tol=tolerance):
        return "equal"
    return "better" if ours < theirs else "worse"


def compared(ours: Outcome, theirs: Outcome) -> dict[str, Any]:
    if ours.front or theirs.front:
        our_value, their_value = hypervolumes(ours, theirs)
        verdict = verdict_on(-our_value, -their_value, SAME_HYPERVOLUME)
    else:
        our_value = math.inf if ours.objective is None else ours.objective
        their_value = math.inf if theirs.objective is None else theirs.objective
        verdict = verdict_on(our_value, their_value, MATCH)
    our_bound, their_bound = (-math.inf if o.bound is None else o.bound for o in (ours, theirs))
    return {
        **times_compared(ours.seconds, theirs.seconds),
        "this value": f"{our_value:.10g}",
        "other value": f"{their_value:.10g}",
        "verdict": verdict,
        "bound": verdict_on(-our_bound, -their_bound, MATCH),
    }


def times_compared(ours: float, theirs: float) -> dict[str, float]:
    return {"this s": ours, "other s": theirs, "ratio": ours / theirs}


def summary_of(runs: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "solver": solver,
            "this s": own["this s"].sum(),
            "other s": own["other s"].sum(),
            "mean ratio": statistics.geometric_mean(own["ratio"]),
            "worst ratio": own["ratio"].max(),
            **{verdict: (own["verdict"] == verdict).sum() for verdict in VERDICTS},
            "worse bounds": (own["bound"] == "worse").sum(),
        }
        for solver, own in runs.groupby("solver", sort=False)
    )


def command_seconds(checkout: Path, arguments: Sequence[str], cache: Path) -> float:
    """A whole command on the example, with its kernels in `cache` and its bytecode beside that."""
    environment = {
        **environment_of(checkout),
        "COLDHUB_CACHE_DIR": str(cache),
        "PYTHONPYCACHEPREFIX": str(cache.parent / "bytecode"),
        "PYTHONDONTWRITEBYTECODE": "",
    }
    started = time.perf_counter()
    ran = subprocess.run(
        [sys.executable, "-m", "coldchain_hub", *arguments],
        cwd=cache.parent,  # `python -m` would prefer a checkout in the working folder
        env=environment,
        capture_output=True,
        text=True,
    )
    if ran.returncode:
        sys.exit(f"coldhub {' '.join(arguments)} failed in {checkout}:\n{ran.stderr}")
    return time.perf_counter() - started


def first_run_table(other: Path, repeats: int) -> pd.DataFrame:
    """Each command with every kernel still to compile, and then the quickest of its later runs."""
    rows, checkouts = [], (THIS_CHECKOUT, other)
    with tempfile.TemporaryDirectory() as scratch:
        for checkout in checkouts:  # this makes the bytecode, which an installed package has
            command_seconds(checkout, ["solvers"], Path(scratch, "unused"))
        for number, arguments in enumerate(FIRST_RUNS):
            runs = [
                (each, arguments, Path(scratch, f"{number}-{side}"))
                for side, each in enumerate(checkouts)
            ]
            first, *later = ([command_seconds(*run) for run in runs] for _ in range(1 + repeats))
            command = f"coldhub {' '.join(arguments)}"
            rows.append({"command": command, "run": "first", **times_compared(*first)})
            rows.append({"command": command, "run": "later", **times_compared(*np.min(later, 0))})
    return pd.DataFrame(rows)


def show(table: pd.DataFrame) -> None:
    print(table.to_string(index=False, float_format="{:.3f}".format), end="\n\n", flush=True)


def main(
    other: Annotated[Path, typer.Argument(help="The other checkout, as `git archive` gives it.")],
    solver: Annotated[
        list[str] | None,
        typer.Option(help="fp, ga, milp, milp-complete (decompose=false), auto, nsga2 or cvxpy."),
    ] = None,
    group: Annotated[
        list[str] | None, typer.Option(help="Instead, run the default solver on this whole group.")
    ] = None,
    repeats: Annotated[int, typer.Option(min=1, help="The least time of so many counts.")] = 3,
    threads: Annotated[int, typer.Option(min=1, help="For each run.")] = 1,
    rows: Annotated[bool, typer.Option(help="Show each case too.")] = False,
    first_runs: Annotated[bool, typer.Option(help="Time first and later commands too.")] = False,
    as_worker: Annotated[bool, typer.Option(hidden=True)] = False,
) -> None:
    """Compare times, objectives and bounds. A ratio is this checkout's time over the other's."""
    other = other.resolve()
    if as_worker:
        serve(other, threads)
        return
    if not (other / "coldchain_hub").is_dir():
        raise typer.BadParameter(f"{other} is no checkout: it has no folder coldchain_hub.")
    jobs = jobs_by_group(group) if group else jobs_by_solver()
    if unknown := [name for name in solver or () if name not in jobs]:
        raise typer.BadParameter(f"--solver takes {', '.join(jobs)}, not {', '.join(unknown)}.")
    runs = []
    with worker_for(THIS_CHECKOUT, threads) as ours, worker_for(other, threads) as theirs:
        for name in solver or jobs:
            for job in jobs[name]:
                print(f"{name} on {job.title}", file=sys.stderr)
                outcomes = quickest_outcomes(job, (ours, theirs), repeats)
                runs.append({"solver": name, "case": job.title, **compared(*outcomes)})
    if rows:
        show(pd.DataFrame(runs))
    show(summary_of(pd.DataFrame(runs)))
    if first_runs:
        show(first_run_table(other, repeats))


if __name__ == "__main__":
    typer.run(main)
