"""Under a limit on the process, a run gives its answer or one clear message. None hangs."""

import os
import re
import resource
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import threadpoolctl

from disklp.cli.main import main
from ooc.sizes import parse_size
from ooc.system import blas
from ooc.team import Team
from tests.faults.scenarios import generate
from tests.marks import quick_for, slow

KINDS = {"v": resource.RLIMIT_AS, "d": resource.RLIMIT_DATA, "s": resource.RLIMIT_STACK}
KINDS["u"] = resource.RLIMIT_NPROC
INTERIOR = "-m", "disklp", "solve", "model.h5", "--method", "interior"
PROGRAM = """
import disklp
try:
    {}
except disklp.BudgetError as error:
    raise SystemExit(f"disklp: {{error}}")
"""
CALLS = {
    "solve": "assert disklp.solve('model.h5', method='interior', threads=16).status == 'optimal'",
    "linprog": "assert disklp.linprog([1], bounds=(2, 3)).fun == 2",
    "ldl": "import factor, numpy; factor.ldl(numpy.eye(200) + 1).solve(numpy.ones(200))",
}
POOLS = """
import disklp, threadpoolctl
seen = set()
def look(snapshot):
    if snapshot.detail.startswith("interior point"):
        seen.update(pool["num_threads"] for pool in threadpoolctl.threadpool_info())
solve = disklp.solve
disklp.pipeline.monitor._REPORT_EVERY = -1
assert solve("model.h5", method="interior", threads=16, callback=look).status == "optimal"
print(seen)
"""


@pytest.fixture
def run(tmp_path):
    generate(tmp_path / "model.h5", "staircase", 20, 12)

    def limited(arguments, **limits):
        """Sizes are in KiB, as for ulimit. A run that spins is ended by its processor time."""

        def limit():
            resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
            for flag, size in limits.items():
                resource.setrlimit(KINDS[flag], (size if flag == "u" else size << 10,) * 2)

        setting = {name: value for name, value in os.environ.items() if "_THREADS" not in name}
        return subprocess.run(
            [sys.executable, *arguments],
            cwd=tmp_path,
            env=setting | {"PYTHONPATH": str(Path(__file__).parents[2])},
            preexec_fn=limit,
            capture_output=True,
            text=True,
        )

    return limited


def is_solved(done):
    """Otherwise it must have been refused clearly."""
    if done.returncode:
        assert done.returncode == 1 and "Traceback" not in done.stderr, done.stderr
        assert re.match("disklp: .*(memory|--core)", done.stderr.splitlines()[-1]), done.stderr
    return done.returncode == 0


@pytest.mark.slow
@pytest.mark.parametrize(("flag", "size"), [("v", 250_000), ("d", 150_000), slow("v", 60_000)])
def test_the_interior_point_runs_or_names_a_limit_that_lets_it(run, flag, size):
    for _ in range(3):  # NumPy, then SciPy's BLAS, then the solve
        if is_solved(done := run(INTERIOR, **{flag: size})):
            break
        more = re.search(f"`ulimit -{flag} {size}` .* by at least (.*)", done.stderr)[1]
        size += (parse_size(more) >> 10) + 8192  # and some for the model
    assert "optimal" in done.stdout


@pytest.mark.parametrize("call", quick_for(["ldl"], CALLS))
def test_each_use_of_blas_is_refused_where_it_cannot_load(run, call):
    done = run(["-c", PROGRAM.format(CALLS[call])], d=80_000)
    assert not is_solved(done) and "`ulimit -d 80000`" in done.stderr


@pytest.mark.slow
@pytest.mark.parametrize("call", ["command", *CALLS])
@pytest.mark.parametrize(("flag", "most"), [("v", 420_000), ("d", 280_000)])
def test_no_limit_on_memory_hangs_or_crashes_a_run(run, call, flag, most):
    arguments = INTERIOR if call == "command" else ["-c", PROGRAM.format(CALLS[call])]
    ends = [is_solved(run(arguments, **{flag: size})) for size in range(30_000, most, 23_000)]
    assert not ends[0] and ends[-1]


@pytest.mark.slow
@pytest.mark.parametrize(
    "limits", [{"v": 600_000}, slow({"d": 500_000}), slow({"v": 2 << 20, "s": 1 << 20}), {"u": 1}]
)
def test_blas_gets_fewer_threads_than_were_asked_for_where_they_do_not_fit(run, limits):
    done = run(["-c", POOLS], **limits)
    assert done.stdout == "{1}\n", done.stderr


def test_a_library_that_finds_no_room_gets_one_message(monkeypatch, capsys):
    def refused(*arguments):
        raise ImportError("lib.so: failed to map segment from shared object")

    monkeypatch.setattr("disklp.cli.commands.solve", refused)
    assert main(["solve", "model.h5"]) == 1
    assert "no memory left to load a library: lib.so" in capsys.readouterr().err


def test_blas_keeps_to_the_calling_thread_while_the_factor_uses_it():
    def threads():
        return {pool.get_num_threads() for pool in blas._pools()}

    blas.prepare_blas()
    with threadpoolctl.threadpool_limits(2):
        with blas.serial_blas(3) as callers:
            assert (threads(), callers) == ({1}, 3)
        assert 2 in threads()


def test_an_openmp_blas_is_limited_in_each_thread_of_a_team(monkeypatch):
    class Runtime(threading.local):
        user_api, threads = "openmp", 8

        def get_num_threads(self):
            return self.threads

        def set_num_threads(self, threads):
            self.threads = threads

    def work(lane, task):
        together.wait(10)
        seen[lane] = runtime.threads

    runtime, seen, together = Runtime(), {}, threading.Barrier(2)
    monkeypatch.setattr(blas, "_libraries", lambda: [runtime])
    with blas.serial_blas(2):
        Team(2, lambda: None).run(2, work)
    assert seen == {0: 1, 1: 1} and runtime.threads == 8


def test_limits_that_overlap_leave_blas_as_it_was():
    blas.prepare_blas()
    with threadpoolctl.threadpool_limits(2):
        before, first, second = threadpoolctl.threadpool_info(), *map(blas.serial_blas, (1, 1))
        first.__enter__(), second.__enter__()
        first.__exit__(None, None, None), second.__exit__(None, None, None)
        assert threadpoolctl.threadpool_info() == before


def test_under_a_tight_limit_a_second_caller_waits_for_the_one_buffer(monkeypatch):
    def second():
        with blas.serial_blas():
            return "its turn"

    monkeypatch.setattr(blas, "ulimit_room", lambda: (1, 1))
    monkeypatch.setattr(blas, "poll", (waits := threading.Event()).set)
    with ThreadPoolExecutor(1) as pool:
        with blas.serial_blas():
            later = pool.submit(second)
            assert waits.wait(300) and not later.done()
        assert later.result() == "its turn"


def test_blas_loads_without_its_package_which_can_still_be_imported():
    program = (
        "import sys; from ooc.system.blas import prepare_blas; module = prepare_blas()\n"
        "assert not any(name.startswith('scipy.linalg') for name in sys.modules)\n"
        "import scipy.linalg.cython_blas\n"
        "assert scipy.linalg.cython_blas.__pyx_capi__.keys() == module.__pyx_capi__.keys()\n"
        "print(scipy.linalg.solve([[2.0]], [6.0])[0])"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "3.0\n"
