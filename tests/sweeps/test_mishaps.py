"""Sweeps whose workers die or differ, and two sweeps in one folder."""

import os
import time

import dask
import pytest

import coldchain_hub as ch
from coldchain_hub.sweeps import cluster, dispatch
from coldchain_hub.testing import sample_problem

VARY = {"network.hubs": [2, 3, 4]}


def test_only_the_run_that_kills_its_worker_is_blamed_however_slow_the_worker_is_to_return():
    def deadly_with_three(problem, options, context):
        time.sleep(0.2)
        if problem.network.hubs == 3:
            os._exit(1)
        context.offer(context.search.allocate(context.search.construct(context.rng)))

    before = dict(os.environ)
    with dask.config.set({"distributed.deploy.lost-worker-timeout": "10ms"}):
        table = ch.sweep(sample_problem(), VARY, solvers=[deadly_with_three], workers=1)
    assert table["status"].tolist() == ["feasible", "failed", "feasible"]
    assert dict(os.environ) == before


def test_a_second_sweep_in_the_folder_is_refused(tmp_path):
    def second_sweep(done, total):
        with pytest.raises(ch.InputError, match="Another sweep"):
            ch.sweep(sample_problem(), {"network.hubs": [5]}, output=tmp_path)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        ch.sweep(sample_problem(), VARY, output=tmp_path, progress=second_sweep)
    assert 'network.hubs": 2' in (tmp_path / "sweep.manifest").read_text()


@pytest.mark.usefixtures("sweeps_in_process")
def test_a_worker_of_another_version_is_refused(monkeypatch, tmp_path):
    monkeypatch.setattr(dispatch, "code_stamp", lambda solvers: "another")
    with pytest.raises(ch.InputError, match="another version"):
        ch.sweep(sample_problem(), VARY, solvers=["ga"], workers=1, output=tmp_path)
    assert not list(tmp_path.glob("*.json"))


def test_a_scheduler_without_the_package_is_named(monkeypatch):
    monkeypatch.setattr(cluster, "PACKAGE", "a_package_that_nobody_has")
    with (
        cluster.connect(None, 1) as client,
        pytest.raises(ch.InputError, match=r"scheduler .* lacks coldchain-hub"),
    ):
        ch.sweep(sample_problem(), VARY, scheduler=client.scheduler.address)
