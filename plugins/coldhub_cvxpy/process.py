"""The backend runs in a process of its own, since CVXPY cannot interrupt a solve."""

from __future__ import annotations

import atexit
import contextlib
import os
import pickle
import subprocess
import sys
from collections.abc import Iterator

from coldhub_cvxpy.messages import BackendAnswer, BackendTask


class WorkerProcess:
    """A running `worker.py`, which takes and returns pickles through its standard streams."""

    def __init__(self) -> None:
        # -P keeps the working directory's files from shadowing a module. The worker is detached
        # from the terminal and its Ctrl-C, so that only this process decides when it ends.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "coldhub_cvxpy.worker", str(os.getpid())],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
        )
        assert self._process.stdin is not None and self._process.stdout is not None
        self._tasks = self._process.stdin
        self._answers = self._process.stdout
        self.backends: list[str] = pickle.load(self._answers)
        self.usable = True
        self._owner = os.getpid()

    @property
    def is_ours(self) -> bool:
        """False after a fork: the worker still belongs to the parent."""
        return self._owner == os.getpid()

    def ask(self, task: BackendTask) -> BackendAnswer | None:
        """Solve a task. None means that the process died, or was killed."""
        try:
            self._tasks.write(pickle.dumps(task))
            self._tasks.flush()
            answer: BackendAnswer = pickle.load(self._answers)
        except (EOFError, OSError, pickle.UnpicklingError):
            self.usable = False
            return None
        return answer

    def kill(self) -> None:
        self.usable = False
        self._process.kill()

    def close(self) -> None:
        if self.is_ours:
            self.kill()
            with contextlib.suppress(OSError):
                self._process.communicate()


# Importing CVXPY takes longer than a small solve, so a process is kept for the next one.
_idle: list[WorkerProcess] = []


@atexit.register
def _close_idle() -> None:
    while _idle:
        _idle.pop().close()


@contextlib.contextmanager
def worker_process() -> Iterator[WorkerProcess]:
    """Lend an idle worker, or a new one."""
    _idle[:] = [worker for worker in _idle if worker.is_ours]
    worker = _idle.pop() if _idle else WorkerProcess()
    try:
        yield worker
    finally:
        if worker.usable:
            _idle.append(worker)
        else:
            worker.close()
