"""A Dask client, on local worker processes or on the user's cluster."""

from __future__ import annotations

import contextlib
import logging
import sys
from collections.abc import Iterator
from typing import Any

import dask
from distributed import Client, LocalCluster

from coldchain_hub.errors import InputError

CONNECT_SECONDS = 4
LOOPBACK = "127.0.0.1"


@contextlib.contextmanager
def connect(scheduler: str | None, workers: int) -> Iterator[Any]:
    with contextlib.ExitStack() as stack:
        if scheduler is None:
            stack.enter_context(_main_hidden())
            stack.enter_context(dask.config.set({"distributed.worker.profile.enabled": False}))
            cluster = LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                host=LOOPBACK,
                dashboard_address=None,
                scheduler_kwargs={"dashboard": False, "dashboard_address": f"{LOOPBACK}:0"},
                memory_limit=0,
                silence_logs=logging.CRITICAL,
                preload=["import signal; signal.signal(signal.SIGINT, signal.SIG_IGN)\n"],
            )
            stack.enter_context(cluster)
        try:
            client = Client(
                scheduler or cluster,
                timeout=CONNECT_SECONDS if scheduler else 60,
                set_as_default=False,
            )
        except (OSError, ValueError) as error:
            raise InputError(
                f"Cannot reach a Dask scheduler at {scheduler} ({error}). Check the address, or "
                "leave it out to use this computer."
            ) from None
        yield stack.enter_context(client)


@contextlib.contextmanager
def _main_hidden() -> Iterator[None]:
    """Keep new processes from running the user's script again, as they would without a guard."""
    main = vars(sys.modules["__main__"])
    hidden: dict[str, Any] = {name: main[name] for name in ("__spec__", "__file__") if name in main}
    main.update(dict.fromkeys(hidden))
    try:
        yield
    finally:
        main.update(hidden)
