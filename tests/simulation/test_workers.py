"""Results are the same whoever does the work, and memory does not grow with the replicas."""

import os
import socket
import subprocess
import sys
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from sympy import Rational

from derivations.outcomes import Derived
from mcverify.errors import InputError
from mcverify.notation import read_expression, read_given
from mcverify.settings import Settings
from mcverify.simulation import compile_formula, confirm, execution
from numerics.laws import Named
from numerics.replicas import Runner, Source, Trial

SUBJECT = "Var(mean(x/pdf(x, x) + y + z))"
GIVEN = ["x ~ density(x, 0, 1)", "y ~ ar1(0)", "z ~ bernoulli(1/2)", "N = 1"]


def run(precision=0.005, **settings):
    subject, model = read_expression(SUBJECT, read_given(GIVEN))
    return confirm(
        subject, model, Derived(Rational(5, 4)), Settings(precision=precision, **settings)
    )


@pytest.fixture(scope="module")
def alone():
    found = run(workers=1)
    assert found.status == "confirms"
    return found


def test_threads_and_processes_change_nothing(alone):
    assert run(workers=3) == alone
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        assert run(executor=pool) == alone
    assert run(0.05, seed=1).estimate != run(0.05).estimate


def test_the_process_and_its_hash_seed_change_nothing():
    script = "import runpy, sys; print(runpy.run_path(sys.argv[1])['run'](0.05))"
    other = subprocess.run(
        [sys.executable, "-c", script, __file__],
        env=os.environ | {"PYTHONHASHSEED": "7"},
        capture_output=True,
        text=True,
        check=True,
    )
    assert other.stdout.strip() == str(run(0.05))


def test_memory_is_flat():
    mean, _ = read_expression("mean(x^4)", read_given(["x ~ uniform(0, 1)"]))
    trial = Trial(compile_formula(mean), (Source(("x",), Named("uniform", (0, 1))),), 100)

    def peak(units):
        tracemalloc.start()
        try:
            sum(Runner((0,), workers=1).results(trial, np.sum, range(units)))
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(30) < 1.01 * peak(3)


def test_a_dask_cluster_that_loses_a_worker_changes_nothing(alone):
    distributed = pytest.importorskip("distributed")

    class Reaper(distributed.SchedulerPlugin):
        """Kills the worker that finishes the third task, while others are still waiting."""

        def __init__(self, pids):
            self.pids, self.finished, self.killed = pids, 0, None

        def transition(self, key, start, finish, *args, **details):
            self.finished += finish == "memory"
            if self.finished == 3 and not self.killed:
                self.killed = details["worker"]
                os.kill(self.pids[self.killed], 9)

    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 100}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        reaper = Reaper(client.run(os.getpid))
        cluster.scheduler.add_plugin(reaper)
        try:
            assert run(scheduler=cluster.scheduler_address) == alone
        finally:
            execution.disconnect()
        assert reaper.killed not in cluster.scheduler.workers
        assert reaper.finished > 6


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(execution, "CONNECTION_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(InputError, match=f"cannot reach a Dask scheduler at {address}"):
            run(scheduler=address)
