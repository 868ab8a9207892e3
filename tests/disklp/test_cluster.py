"""Passes on a Dask cluster of two worker processes, on the loopback address."""

import os
import signal
import socket
import threading

import numpy as np
import pytest

import disklp
from disklp.cli.main import main
from tests.marks import slow
from tests.programs import write
from tests.simplex.wide import boxed, transport

distributed = pytest.importorskip("distributed")
LOCAL = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}


@pytest.fixture(scope="module")
def cluster():
    """Workers are not paused or restarted for their share of the machine's memory."""
    workers = {"n_workers": 2, "threads_per_worker": 1, "memory_limit": 0}
    with distributed.LocalCluster(**workers, **LOCAL) as local:
        yield local


@pytest.fixture(autouse=True)
def patience(monkeypatch):
    """On a busy machine a worker or a connection may be long in coming."""
    monkeypatch.setattr("disklp.cluster.connection._CONNECTING", 900)
    monkeypatch.setattr("disklp.cluster.connection._PATIENCE", 900)


def generated(program, blocks=12, before=lambda number: None):
    cuts = np.linspace(0, len(program["cost"]), blocks + 1).astype(int)

    def make(number):
        before(number)
        span = slice(cuts[number], cuts[number + 1])
        cost, lower, upper = (program[name][span] for name in ("cost", "lower", "upper"))
        return cost, program["matrix"][:, span], lower, upper

    bounds = {name: program[name] for name in ("row_lower", "row_upper")}
    return disklp.GeneratedModel(make, blocks=blocks, **bounds)


@pytest.mark.parametrize(
    "program", [slow(transport(0, 350)), boxed(0, 4, 70_001)], ids=["wide", "boxed"]
)
def test_workers_give_the_answer_of_one_process(tmp_path, cluster, program):
    path = write(tmp_path / "model.h5", **program)
    alone = disklp.solve(path)
    for model in (path, generated(program)):
        spread = disklp.solve(model, scheduler=cluster.scheduler_address)
        assert spread.status == "optimal"
        assert spread.x == pytest.approx(alone.x, abs=1e-7)
        assert spread.stats["io"]["model"]["bytes_read"] < 4 * path.stat().st_size
    assert alone.stats["io"]["model"]["bytes_read"] > 4 * path.stat().st_size


def test_a_worker_that_is_killed_during_a_pass_changes_nothing(tmp_path, cluster):
    program, solver, mark = transport(1, 200), os.getpid(), tmp_path / "killed"

    def die_once(number):
        if number == 5 and os.getpid() != solver and not mark.exists():
            mark.touch()
            os.kill(os.getpid(), signal.SIGKILL)

    spread = disklp.solve(generated(program, before=die_once), scheduler=cluster.scheduler_address)
    alone = disklp.solve(generated(program))
    assert mark.exists()
    assert (spread.objective, spread.stats["iterations"]) == (
        alone.objective,
        alone.stats["iterations"],
    )


def test_an_exception_on_a_worker_names_its_block(cluster):
    solver = os.getpid()

    def fail(number):
        if number == 7 and os.getpid() != solver:
            raise KeyError("no such table")

    with pytest.raises(disklp.InputError, match="block 7 .*no such table"):
        disklp.solve(generated(transport(2, 200), before=fail), scheduler=cluster.scheduler_address)


def test_a_function_that_cannot_be_sent_is_refused(cluster):
    lock = threading.Lock()
    model = generated(transport(2, 200), before=lambda number: lock.locked())
    with pytest.raises(disklp.ClusterError, match="cannot be sent to the workers"):
        disklp.solve(model, scheduler=cluster.scheduler_address)


def test_a_store_that_the_workers_do_not_see_is_named(tmp_path, cluster, monkeypatch):
    path = write(tmp_path / "model.h5", **transport(3, 200))
    monkeypatch.setattr("disklp.monitor.Monitor.watch", lambda *_: path.unlink())
    with pytest.raises(disklp.ClusterError, match="a worker cannot open .*model.h5"):
        disklp.solve(path, scheduler=cluster.scheduler_address)


def test_a_text_file_is_solved_here_with_a_warning(tmp_path, cluster):
    path, text = write(tmp_path / "model.h5", **transport(4, 200)), tmp_path / "model.mps"
    assert main(["convert", str(path), str(text)]) == 0
    with pytest.warns(UserWarning, match="the passes stay in this process"):
        result = disklp.solve(text, scheduler=cluster.scheduler_address)
    assert result.objective == pytest.approx(disklp.solve(path).objective)


def test_a_cluster_without_workers_is_given_up(monkeypatch):
    monkeypatch.setattr("disklp.cluster.connection._PATIENCE", 0.3)
    with distributed.LocalCluster(n_workers=0, **LOCAL) as empty:
        with pytest.raises(disklp.ClusterError, match="has had no worker"):
            disklp.solve(generated(transport(5, 200)), scheduler=empty.scheduler_address)


def test_an_unreachable_scheduler_gets_one_message(tmp_path, capfd, monkeypatch):
    monkeypatch.setattr("disklp.cluster.connection._CONNECTING", 0.5)
    path = write(tmp_path / "model.h5", [1.0], [[1.0]])
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        for address in (f"tcp://127.0.0.1:{deaf.getsockname()[1]}", "pigeon://127.0.0.1"):
            assert main(["solve", str(path), "--scheduler", address]) == 1
            message = capfd.readouterr().err
            assert message.startswith(f"disklp: cannot reach a Dask scheduler at {address}")
            assert message.count("\n") == 1
