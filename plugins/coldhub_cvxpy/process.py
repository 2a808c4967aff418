"""The formulation runs in a process of its own, since CVXPY cannot interrupt a solve."""

from __future__ import annotations

import atexit
import contextlib
import os
import pickle
import subprocess
import sys
from collections.abc import Iterator
from typing import Any

from coldhub_cvxpy.answer import Answer


class WorkerProcess:
    def __init__(self) -> None:
        command, pipe = [sys.executable, "-P", "-m", "coldhub_cvxpy.worker"], subprocess.PIPE
        start: Any = subprocess.Popen
        self._process = start(command, stdin=pipe, stdout=pipe, start_new_session=True)
        self.backends: list[str] = pickle.load(self._process.stdout)
        self.usable, self.owner = True, os.getpid()

    def ask(self, *task: Any) -> Answer | None:
        """Solve a task. None means that the process died, or was killed."""
        try:
            self._process.stdin.write(pickle.dumps(task))
            self._process.stdin.flush()
            answer: Answer = pickle.load(self._process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            self.usable = False
            return None
        return answer

    def kill(self) -> None:
        self.usable = False
        self._process.kill()

    def close(self) -> None:
        if self.owner == os.getpid():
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
    _idle[:] = [worker for worker in _idle if worker.owner == os.getpid()]  # none of a parent's
    worker = _idle.pop() if _idle else WorkerProcess()
    try:
        yield worker
    finally:
        _idle.append(worker) if worker.usable else worker.close()
