"""Passes on a Dask cluster of two worker processes, on the loopback address."""

import os
import select
import signal
import socket
import threading
from contextlib import suppress

import numpy as np
import pytest

import disklp
from disklp.cli.main import main
from disklp.cluster.connection import Cluster
from disklp.pipeline.monitor import Monitor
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


@pytest.mark.slow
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
    monkeypatch.setattr("disklp.pipeline.monitor.Monitor.watch", lambda *_: path.unlink())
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


@pytest.mark.slow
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


def with_other_costs(program):
    return program | {"cost": -program["cost"]}


def with_other_rows(program):
    return program | {side: 2 * program[side] for side in ("row_lower", "row_upper")}


@pytest.mark.parametrize("change", [with_other_costs, with_other_rows])
def test_workers_refuse_another_store_of_the_same_shape(tmp_path, cluster, monkeypatch, change):
    program = transport(3, 200)
    path, other = write(tmp_path / "a.h5", **program), write(tmp_path / "b.h5", **change(program))
    assert path.stat().st_size == other.stat().st_size
    monkeypatch.setattr("disklp.pipeline.monitor.Monitor.watch", lambda *_: other.replace(path))
    with pytest.raises(disklp.ClusterError, match="a worker finds another model at .*a.h5"):
        disklp.solve(path, scheduler=cluster.scheduler_address)


class Relay:
    """A way to the scheduler. Once `silent`, it keeps its connections and passes nothing."""

    def __init__(self, port):
        self.silent = self.ended = False
        self._port, self._peers = port, {}
        self._door = socket.create_server(("127.0.0.1", 0))
        self.address = f"tcp://127.0.0.1:{self._door.getsockname()[1]}"

    def run(self):
        while not self.ended:
            for ready in select.select(
                [] if self.silent else [self._door, *self._peers], [], [], 0.01
            )[0]:
                if not self.silent:
                    self._serve(ready)
        for each in (self._door, *self._peers):
            each.close()

    def _serve(self, ready):
        if ready is self._door:
            near, far = ready.accept()[0], socket.create_connection(("127.0.0.1", self._port))
            self._peers |= {near: far, far: near}
        elif ready in self._peers:
            with suppress(OSError):
                if data := ready.recv(1 << 16):
                    return self._peers[ready].sendall(data)
            for each in (self._peers[ready], ready):
                del self._peers[each]
                each.close()
        return None


@pytest.fixture
def relay(cluster):
    relay = Relay(int(cluster.scheduler_address.rpartition(":")[2]))
    (thread := threading.Thread(target=relay.run)).start()
    yield relay
    relay.ended = True
    thread.join()


def fall_silent(relay, monkeypatch, call, then=lambda: None):
    usual = getattr(Cluster, call)

    def silenced(*arguments):
        relay.silent = True
        then()
        return usual(*arguments)

    monkeypatch.setattr(Cluster, call, silenced)


@pytest.mark.parametrize("call", ["__init__", "threads", "submit", "result"])
def test_the_time_limit_holds_when_the_scheduler_falls_silent(relay, monkeypatch, call):
    runs, usual = [], Monitor.__init__
    monkeypatch.setattr(
        Monitor, "__init__", lambda *given: (usual(*given), runs.append(given[0]))[0]
    )
    monkeypatch.setattr("disklp.cluster.connection._CONNECTING", 3600)
    fall_silent(relay, monkeypatch, call, lambda: vars(runs[0].limits).update(deadline=0.0))
    result = disklp.solve(generated(transport(5, 200)), scheduler=relay.address, time_limit=600)
    assert relay.silent and result.status == "time_limit"


@pytest.mark.slow
@pytest.mark.parametrize("call", ["threads", "result"])
def test_a_silent_scheduler_is_given_up_without_a_time_limit(relay, monkeypatch, call):
    def lose_patience():
        monkeypatch.setattr("disklp.cluster.connection._PATIENCE", 0.2)

    fall_silent(relay, monkeypatch, call, lose_patience)
    with pytest.raises(disklp.ClusterError, match="has not answered"):
        disklp.solve(generated(transport(5, 200)), scheduler=relay.address)


def test_a_scheduler_that_goes_away_gets_one_error(relay, monkeypatch):
    fall_silent(relay, monkeypatch, "result", lambda: setattr(relay, "ended", True))
    with pytest.raises(disklp.ClusterError, match="is lost"):
        disklp.solve(generated(transport(5, 200)), scheduler=relay.address)


@pytest.mark.slow
def test_silence_at_the_end_costs_no_answer(relay, monkeypatch):
    fall_silent(relay, monkeypatch, "close")
    assert disklp.solve(generated(transport(5, 200)), scheduler=relay.address).status == "optimal"
    for thread in threading.enumerate():
        if thread.name == "disklp-dask":
            thread.join(30)
            assert not thread.is_alive()
