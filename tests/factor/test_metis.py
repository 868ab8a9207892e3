"""METIS runs in a child: signals and limits reach the solve, and no child outlives it."""

import json
import os
import select
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

import disklp
import factor
from factor.ordering import analysis, metis_process
from factor.ordering.analysis import BY_PARTS
from factor.ordering.metis import metis_bytes
from ooc.system import memory
from ooc.system.interrupts import polling
from tests.factor.test_analysis import analysed, assert_right
from tests.marks import linux_only, needs_metis, slow
from tests.programs import write

# In place of METIS: it says that it has begun, takes over SIGTERM as METIS does, and waits.
STUCK = """
import os, signal, sys

def CSRAdjacency(*graph):
    pass

def nested_dissection(graph):
    signal.signal(signal.SIGTERM, lambda *arguments: os.abort())
    with open(os.environ["BEGUN"], "w") as begun:
        print(os.getpid(), file=begun)
    signal.alarm(600)
    while True:
        signal.pause()
"""
RUN = """
import signal, sys, threading, time
import disklp
from disklp.cli.main import main
from factor.ordering import analysis

signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGHUP, signal.SIG_DFL)
signal.signal(signal.SIGTERM, signal.SIG_DFL)
analysis._WORTH_DISSECTING, analysis._WORK_IN_A_PROCESS = 1e-3, 0
if sys.argv[1] == "thread":
    signal.signal(signal.SIGTERM, lambda *arguments: stop.set())
    stop = threading.Event()
    def solve():
        print(disklp.solve(sys.argv[2], method="interior", callback=lambda _: stop.is_set()).status)
    (thread := threading.Thread(target=solve)).start()
    while thread.is_alive():
        thread.join(0.05)
    sys.exit()
if sys.argv[-1] == "--time-limit":  # the clock jumps when METIS has begun
    signal.signal(signal.SIGUSR1, lambda *arguments: setattr(time, "monotonic", lambda: 1e18))
    sys.argv.append("1e6")
sys.exit(main(sys.argv[1:]))
"""


def grid(side):
    line = sparse.diags_array([-1.0, 2.5, -1.0], offsets=[-1, 0, 1], shape=(side, side))
    return sparse.csc_array(sparse.kronsum(line, line))


@pytest.fixture
def model(tmp_path):
    """Its optimum is at x = 1."""
    matrix = grid(12)
    cost = matrix @ np.ones(144)
    return write(tmp_path / "model.h5", cost, matrix, row_lower=cost)


@pytest.fixture
def stuck(tmp_path):
    """Starts RUN in a group of its own. When METIS has begun, gives it and a pidfd of METIS."""
    if not hasattr(os, "pidfd_open"):
        pytest.skip("this Python cannot watch a process by a descriptor")
    (tmp_path / "pymetis.py").write_text(STUCK)
    os.mkfifo(begun := tmp_path / "begun")
    path = os.pathsep.join(map(str, (tmp_path, Path(__file__).parents[2])))
    children, descriptors = [], [os.open(begun, os.O_RDWR)]

    def start(*arguments):
        child = subprocess.Popen(
            [sys.executable, "-c", RUN, *arguments],
            env={**os.environ, "PYTHONPATH": path, "BEGUN": str(begun)},
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )
        children.append(child)
        assert descriptors[0] in select.select([descriptors[0], child.stdout], [], [], 600)[0]
        descriptors.append(os.pidfd_open(int(os.read(descriptors[0], 100))))
        return child, descriptors[-1]

    yield start
    for child in children:
        with child:
            child.kill()
    for descriptor in descriptors:
        os.close(descriptor)


def has_ended(pidfd, seconds=0):
    return bool(select.select([pidfd], [], [], seconds)[0])


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, slow(signal.SIGHUP)])
def test_a_signal_to_the_group_stops_metis_and_leaves_a_checkpoint(stuck, model, tmp_path, number):
    saved = tmp_path / "saved"
    child, metis = stuck("solve", model, "--method", "interior", "--json", "--checkpoint", saved)
    os.killpg(child.pid, number)
    out, err = child.communicate()
    assert (child.returncode, json.loads(out)["status"]) == (5, "interrupted")
    assert "Traceback" not in err and "METIS" not in err and has_ended(metis) and saved.exists()
    assert disklp.solve(model, method="interior", checkpoint=saved).x == pytest.approx(1)


def test_the_time_limit_stops_metis(stuck, model):
    child, metis = stuck("solve", model, "--method", "interior", "--json", "--time-limit")
    child.send_signal(signal.SIGUSR1)
    assert json.loads(child.communicate()[0])["status"] == "time_limit" and has_ended(metis)


@pytest.mark.slow
def test_a_program_s_own_handler_runs_while_a_thread_is_in_metis(stuck, model):
    child, metis = stuck("thread", model)
    child.terminate()
    assert child.communicate() == ("interrupted\n", "") and has_ended(metis)


@linux_only
def test_metis_dies_with_a_parent_that_is_killed(stuck, model):
    child, metis = stuck("solve", model, "--method", "interior")
    child.kill()
    assert has_ended(metis, 300)


@needs_metis
def test_the_order_is_metis_s_own_and_its_memory_is_counted(monkeypatch):
    import pymetis

    monkeypatch.setattr(memory, "_peak_with_child", 0)
    graph = sparse.csr_array(grid(200) < 0)  # more than a socket holds
    start, neighbour = graph.indptr.astype(np.int64), graph.indices.astype(np.int64)
    position = np.zeros(40_000, np.int32)
    with metis_process.metis_process(len(position), graph.nnz) as metis:
        metis.send(start)
        metis.send(neighbour)
        assert metis.receive(position, metis_bytes(len(position), graph.nnz))
    _, own = pymetis.nested_dissection(pymetis.CSRAdjacency(start, neighbour))
    assert list(position) == list(own)
    assert memory.peak_resident_memory() >= memory._peak_with_child > neighbour.nbytes


@needs_metis
def test_a_dissection_that_is_given_up_leaves_no_child_or_descriptor(monkeypatch):
    def started(*arguments, usual=metis_process._start):
        children.append(usual(*arguments))
        return children[-1]

    def check():
        if children:
            raise KeyboardInterrupt

    children, before = [], set(os.listdir("/dev/fd"))
    monkeypatch.setattr(metis_process, "_start", started)
    with polling(check), pytest.raises(KeyboardInterrupt):
        analysed(grid(10), "1M", "nested-dissection")
    assert children[0].returncode == -signal.SIGKILL
    assert len(os.listdir("/dev/fd")) <= len(before)


FAILURES = {
    "raise MemoryError": "the system has run out of memory",
    "import os; os.kill(os.getpid(), 9)": r"its process was ended \(Killed\)",
    "raise ImportError('a broken library')": "ImportError: a broken library",
    "no interpreter": "its process cannot be started",
}


@pytest.mark.parametrize("failure", FAILURES)
def test_a_failure_of_metis_is_named_and_auto_goes_on(tmp_path, monkeypatch, caplog, failure):
    monkeypatch.setattr(analysis, "has_metis", lambda: True)
    if failure == "no interpreter":
        monkeypatch.setattr(sys, "executable", str(tmp_path / "python"))
    else:
        (tmp_path / "pymetis.py").write_text(failure)
        monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(factor.Error, match=FAILURES[failure]) as error:
        analysed(grid(10), "1M", "nested-dissection")
    found = analysed(grid(10), "1M", "auto", repeats=10**8)
    assert found.ordering.startswith("minimum")
    assert_right(found, grid(10))
    assert caplog.messages == [f"{error.value}; ordering by minimum degree instead"]


def test_when_metis_outgrows_the_budget_the_graph_is_dissected_by_parts(monkeypatch):
    monkeypatch.setattr(metis_process, "_INTERPRETER_BYTES", 0)
    found = analysed(grid(10), "1M", "nested-dissection")
    assert found.ordering == BY_PARTS
    assert_right(found, grid(10))


@needs_metis
def test_a_program_that_embeds_python_is_not_run_again(monkeypatch):
    monkeypatch.setattr(sys, "executable", "/bin/false")
    assert analysed(grid(10), "1M", "nested-dissection").ordering == "nested-dissection"


def test_without_pymetis_the_graph_is_dissected_by_parts_and_nothing_is_said(monkeypatch, caplog):
    monkeypatch.setattr(analysis, "has_metis", lambda: False)
    monkeypatch.setattr(metis_process, "_start", pytest.fail)
    found = analysed(grid(10), "1M", "nested-dissection")
    assert found.ordering == BY_PARTS
    assert_right(found, grid(10))
    assert_right(analysed(grid(10), "1M", "auto", repeats=10**8), grid(10))
    assert not caplog.messages
