"""Does the runs that a folder still lacks, on Dask, and saves each as it ends."""

from __future__ import annotations

import contextlib
import queue
import tempfile
import time
import uuid
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import filelock
from distributed import KilledWorker

from coldchain_hub.errors import ColdhubWarning, InputError
from coldchain_hub.files import PathLike, write_text
from coldchain_hub.io.problem_folder import source_files
from coldchain_hub.io.recipe import Recipe
from coldchain_hub.outputs import Kind, holds_data, require_output
from coldchain_hub.solvers.threads import available_threads
from coldchain_hub.solvers.warmup import compile_core
from coldchain_hub.sweeps.cluster import connect
from coldchain_hub.sweeps.plan import Run
from coldchain_hub.sweeps.worker import Data, code_stamp, fault, stamped_execution

Report = Callable[[int, int], object]
"""Called with the number of runs done and their total."""
LOCK = ".lock"
RUNS_FOR_EACH_THREAD = 3  # that are handed to the cluster at a time
TRIES_ALONE = 2
LOOK_EVERY, LONGEST_RESTART = 1.0, 300.0  # seconds
GO_ON = "The same command does what is missing."


@attrs.frozen
class Machines:
    """Where runs go: to local `workers`, or to a `scheduler`. `threads` are for each run."""

    workers: int | None
    threads: int | None
    scheduler: str | None

    def __attrs_post_init__(self) -> None:
        if self.workers is not None and (self.workers < 1 or self.scheduler):
            raise InputError("Give either a number of workers, 1 or more, or a scheduler.")


@contextlib.contextmanager
def folder_for(
    output: PathLike | None, summaries: Mapping[str, Kind], recipes: Mapping[str, Recipe]
) -> Iterator[Path]:
    """The user's folder, or one that lasts as long as this block.

    `summaries` are the files that will be written beside the runs. The folder is refused if one of
    them would replace an input or a file of the user's.
    """
    if output is None:
        with tempfile.TemporaryDirectory() as folder:
            yield Path(folder)
        return
    inputs = [file for recipe in recipes.values() for file in source_files(recipe)]
    for name, kind in summaries.items():
        require_output(Path(output, name), kind, inputs)
    if holds_data(Path(output, LOCK)):  # ours is empty, and locking a file empties it
        raise InputError(f"{output} has a {LOCK} of another program. Name another folder.")
    Path(output).mkdir(parents=True, exist_ok=True)
    try:
        held = filelock.FileLock(Path(output, LOCK)).acquire(blocking=False)
    except filelock.Timeout:
        raise InputError(
            f"Another sweep is using {output}. Wait for it, or name another folder."
        ) from None
    with held:
        yield Path(output)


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
    if not missing:
        return
    scheduler, data = machines.scheduler, f"coldhub-{uuid.uuid4().hex}"
    workers = min(machines.workers or available_threads(), len(missing))
    if scheduler is None:
        compile_core()  # once here, not in each worker
    threads = machines.threads or (1 if scheduler else max(1, available_threads() // workers))
    with connect(scheduler, workers) as client:
        run_queue = _RunQueue(client, data, threads, missing, is_local=scheduler is None)
        run_queue.require_the_same_code()
        client.register_plugin(Data(recipes), name=data)
        try:
            for done, (run, text) in enumerate(run_queue.outcomes(), done_before + 1):
                write_text(folder / run.file, text)
                report(done, total)
        finally:
            if client.status == "running":
                with contextlib.suppress(OSError, ValueError):
                    client.unregister_worker_plugin(data)


class _RunQueue:
    """Hands runs to the cluster, a few at a time, and gives their results as they end.

    A worker's death counts against every run that it was given, so each is then tried alone.
    """

    def __init__(
        self, client: Any, data: str, threads: int, runs: Sequence[Run], *, is_local: bool
    ) -> None:
        self._client, self._data, self._threads, self._runs = client, data, threads, runs
        self._is_local = is_local
        self._solvers = tuple(sorted({run.solver for run in runs if isinstance(run.solver, str)}))
        self._stamp = code_stamp(self._solvers)
        self._ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._most_pending, self._has_warned, self._last_seen = 0, False, time.monotonic()

    def require_the_same_code(self) -> None:
        def stamp(solvers: tuple[str, ...]) -> str:  # nested, so that any version can run it
            try:
                from coldchain_hub.sweeps.worker import loaded_code_stamp

                return loaded_code_stamp(solvers)
            except Exception:
                return ""

        for worker, theirs in self._client.run(stamp, self._solvers).items():
            self._require_ours(theirs, f"The worker at {worker}")

    def _require_ours(self, stamp: str, worker: str) -> None:
        if stamp != self._stamp:
            raise InputError(
                f"{worker} has another version of coldchain-hub or of a solver than this computer. "
                f"Install the same on both, and restart the worker. {GO_ON}"
            )

    def outcomes(self) -> Iterator[tuple[Run, str]]:
        waiting, suspects = deque(self._runs), []
        running: dict[Any, Run] = {}
        self._look_at_the_workers()
        while waiting or running:
            while waiting and len(running) < max(1, self._most_pending):
                run = waiting.popleft()
                running[self._submit(run)] = run
            future = self._next_to_end()
            run = running.pop(future)
            if (text := self._text_of(future, run)) is None:
                suspects.append(run)
            else:
                yield run, text
        for run in suspects:
            yield run, self._alone(run)

    def _alone(self, run: Run) -> str:
        for _ in range(TRIES_ALONE):
            _held = self._submit(run)  # Dask cancels a task that nobody holds
            if (text := self._text_of(self._next_to_end(), run)) is not None:
                return text
        return fault(run, "failed", "It killed its worker each time that it was tried.")

    def _submit(self, run: Run) -> Any:
        settings = self._data, self._threads, self._solvers
        future = self._client.submit(stamped_execution, run, *settings, pure=False)
        future.add_done_callback(self._ended.put)
        return future

    def _next_to_end(self) -> Any:
        while True:
            with contextlib.suppress(queue.Empty):
                return self._ended.get(timeout=LOOK_EVERY)
            self._look_at_the_workers()

    def _look_at_the_workers(self) -> None:
        try:
            threads = sum(self._client.nthreads().values())
        except (OSError, RuntimeError) as error:
            raise InputError(f"Lost the Dask cluster ({error!r}). {GO_ON}") from None
        self._most_pending = RUNS_FOR_EACH_THREAD * threads
        if threads:
            self._last_seen = time.monotonic()
        elif self._is_local and time.monotonic() - self._last_seen > LONGEST_RESTART:
            raise InputError(f"The workers have died, and none has come back. {GO_ON}")
        elif not (self._is_local or self._has_warned):
            self._has_warned = True
            message = "The scheduler has no workers; waiting for one."
            warnings.warn(message, ColdhubWarning, stacklevel=2)

    def _text_of(self, future: Any, run: Run) -> str | None:
        """None if its worker died."""
        try:
            stamp, text = future.result()
        except KilledWorker:
            return None
        except Exception as error:
            if future.status != "error":
                raise InputError(f"Lost the Dask cluster ({error!r}). {GO_ON}") from None
            return fault(run, "failed", f"{type(error).__name__}: {error}")
        self._require_ours(stamp, "A worker that joined later")
        return str(text)
