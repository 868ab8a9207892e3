"""Solves that share a scratch folder and a store."""

import json
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import disklp
from ooc.workspace import Workspace
from tests.faults.scenarios import generate

FACTORS = ("cholesky", "lu")

# It stops at its first work file until it is told to go on, so that the solves surely overlap.
WAITING_COMMAND = """
import sys
from disklp.cli.main import main
from ooc.workspace import Workspace

def create_file(*arguments, usual=Workspace.create_file):
    Workspace.create_file = usual
    file = usual(*arguments)
    print("spilled", flush=True)
    sys.stdin.read()
    return file

Workspace.create_file = create_file
sys.exit(main())
"""


@pytest.fixture
def store(tmp_path):
    return generate(tmp_path / "model.h5", "staircase", 20, 12)


def solve(store, factor):
    return disklp.solve(store, factor=factor, factor_core="8k").stats


def course(stats):
    """A run can be repeated exactly, so any disturbance shows here."""
    assert stats["status"] == "optimal" and stats["factor"]["peak_elements_on_disk"]
    return stats["objective"], stats["iterations"], stats["io"]["records"]["bytes_written"]


@pytest.mark.slow
def test_two_processes_do_not_disturb_each_other(store, scratch):
    children, bytes_before = [], store.read_bytes()
    for factor in FACTORS:
        line = ["solve", store, "--factor", factor, "--factor-core", "8k", "--json"]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        command = [sys.executable, "-c", WAITING_COMMAND, *line]
        children.append(subprocess.Popen(command, cwd=Path(__file__).parents[2], **pipes))
        assert children[-1].stdout.readline() == "spilled\n"
    assert len({file.parent for file in scratch.glob("*/*.h5")}) == 2
    for child in children:
        child.stdin.close()
    for child, factor in zip(children, FACTORS, strict=True):
        with child:
            assert course(json.load(child.stdout)) == course(solve(store, factor))
    assert not list(scratch.iterdir()) and store.read_bytes() == bytes_before


def test_two_threads_do_not_disturb_each_other(store, scratch, monkeypatch):
    alone = [course(solve(store, factor)) for factor in FACTORS]
    both, usual = threading.Barrier(2, lambda: Workspace("1M").close()), Workspace.create_file
    met = []

    def create_file(workspace, name, kind):
        file = usual(workspace, name, kind)
        if workspace.folder not in met:
            met.append(workspace.folder)
            both.wait(900)
            assert Path(file.name).exists()
        return file

    monkeypatch.setattr(Workspace, "create_file", create_file)
    with ThreadPoolExecutor(2) as pool:
        together = list(pool.map(lambda factor: course(solve(store, factor)), FACTORS * 4))
    assert together == alone * 4 and len(met) == 8 and not list(scratch.iterdir())
