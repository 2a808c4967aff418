"""Does the runs that a folder still lacks, on Dask, and saves each as it ends."""

from __future__ import annotations

import contextlib
import tempfile
import uuid
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
from distributed import KilledWorker, as_completed

from coldchain_hub.errors import ColdhubWarning, InputError
from coldchain_hub.files import PathLike, write_text
from coldchain_hub.io.recipe import Recipe
from coldchain_hub.solvers.warmup import available_threads, compile_core
from coldchain_hub.sweeps.cluster import connect
from coldchain_hub.sweeps.plan import Run
from coldchain_hub.sweeps.worker import Data, execute, fault

Report = Callable[[int, int], object]
"""Called with the number of runs done and their total."""


@attrs.frozen
class Machines:
    """Where runs go: to local `workers`, or to a `scheduler`. `threads` are for each run."""

    workers: int | None
    threads: int | None
    scheduler: str | None

    def __attrs_post_init__(self) -> None:
        if self.workers is not None and (self.workers < 1 or self.scheduler):
            raise InputError("Give either a number of workers, 1 or more, or a scheduler.")

    @classmethod
    def for_runs_of(cls, threads: int, workers: int | None, scheduler: str | None) -> Machines:
        """By default, as many workers as leave each run its threads."""
        if workers is None and scheduler is None:
            workers = max(1, available_threads() // threads)
        return cls(workers, threads, scheduler)


@contextlib.contextmanager
def folder_for(output: PathLike | None) -> Iterator[Path]:
    """The user's folder, or one that lasts as long as this block."""
    if output is not None:
        yield Path(output)
        return
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


def do_runs(
    folder: Path,
    missing: Sequence[Run],
    total: int,
    recipes: Mapping[str, Recipe],
    machines: Machines,
    report: Report | None,
) -> None:
    report = report or (lambda done, total: None)
    done_before = total - len(missing)
    report(done_before, total)
    with contextlib.ExitStack() as stack:
        for done, (run, text) in enumerate(_outcomes(stack, recipes, missing, machines), 1):
            write_text(folder / run.file, text)
            report(done_before + done, total)


def _outcomes(
    stack: contextlib.ExitStack,
    recipes: Mapping[str, Recipe],
    runs: Sequence[Run],
    machines: Machines,
) -> Iterable[tuple[Run, str]]:
    if not runs:
        return
    scheduler = machines.scheduler
    workers = min(machines.workers or available_threads(), len(runs))
    if scheduler is None:
        compile_core()  # once here, not in each worker
    threads = machines.threads or (1 if scheduler else max(1, available_threads() // workers))
    client, data = stack.enter_context(connect(scheduler, workers)), f"coldhub-{uuid.uuid4().hex}"
    if not client.nthreads():
        warnings.warn(
            f"The scheduler at {scheduler} has no workers yet; waiting for one.",
            ColdhubWarning,
            stacklevel=4,
        )
    client.register_plugin(Data(recipes), name=data)
    stack.callback(_forget, client, data)
    futures = client.map(
        execute, runs, key=[f"{data}-{n}" for n in range(len(runs))], data=data, threads=threads
    )
    run_of = {future.key: run for future, run in zip(futures, runs, strict=True)}
    for future in as_completed(futures, loop=client.loop):
        run = run_of[future.key]
        try:
            text = future.result()
        except KilledWorker:
            text = fault(run, "failed", "It killed its worker each time that it was tried.")
        except Exception as error:
            if future.status != "error":
                raise InputError(
                    f"Lost the Dask cluster ({error!r}). The same command does what is missing."
                ) from None
            text = fault(run, "failed", f"{type(error).__name__}: {error}")
        yield run, text


def _forget(client: Any, data: str) -> None:
    if client.status == "running":
        with contextlib.suppress(OSError, ValueError):
            client.unregister_worker_plugin(data)
