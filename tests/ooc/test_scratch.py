"""What killed runs leave behind, and who may remove it."""

import errno
import fcntl
import os
import subprocess
import sys
from pathlib import Path

import pytest

from ooc.io.files import IOCounter
from ooc.io.opening import check_output, whole_output
from ooc.system.memory import is_in_memory
from ooc.system.platform import system
from ooc.workspace import Workspace
from tests.marks import linux_only

HOLDER = """
import sys
from ooc.io.files import IOCounter
from ooc.io.opening import whole_output
from ooc.workspace import Workspace

with Workspace("1M", keep=sys.argv[2] == "True") as space:
    space.create_file("work", "model").append(b"work")
    with whole_output(sys.argv[1], IOCounter()) as file:
        file.append(b"theirs")
        print(space.folder, flush=True)
        sys.stdin.read()
"""


@pytest.fixture
def holder(tmp_path):
    """Starts a process that has a work file, and is writing `out`. Gives it and its folder."""
    children = []

    def start(keep=False):
        command = [sys.executable, "-c", HOLDER, tmp_path / "out", str(keep)]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        children.append(subprocess.Popen(command, cwd=Path(__file__).parents[2], **pipes))
        return children[-1], Path(children[-1].stdout.readline().strip())

    yield start
    for child in children:
        with child:
            child.kill()


def kill(child):
    child.kill()
    child.wait()


def test_a_run_without_work_files_removes_a_dead_run_s_folder_but_not_a_live_one_s(holder, scratch):
    child, folder = holder()
    Workspace("1M").close()
    assert (folder / "work-1.h5").read_bytes() == b"work"
    kill(child)
    Workspace("1M").close()
    assert not list(scratch.iterdir())


def test_a_kept_folder_stays_though_its_run_was_killed(holder):
    child, folder = holder(keep=True)
    kill(child)
    Workspace("1M").close()
    assert (folder / "work-1.h5").read_bytes() == b"work"


def test_a_live_run_of_the_same_process_keeps_its_folder(workspace):
    file = workspace.create_file("work", "model")
    for _ in range(2):  # the first has opened and closed the lock
        Workspace("1M").close()
    assert os.path.exists(file.name)


@pytest.mark.parametrize(("module", "step"), [(fcntl, "flock"), (Path, "mkdir")])
def test_a_run_that_starts_while_a_folder_is_being_made_does_no_harm(
    workspace, scratch, monkeypatch, module, step
):
    usual, others = getattr(module, step), []

    def with_others(*arguments, **keywords):
        with monkeypatch.context() as inner:
            inner.setattr(module, step, usual)
            if len(others) < 2:
                others.append(Workspace("1M"))
            usual(*arguments, **keywords)
            Workspace("1M").close()

    monkeypatch.setattr(module, step, with_others)
    file = workspace.create_file("work", "model")
    monkeypatch.setattr(module, step, usual)
    Workspace("1M").close()
    assert len(others) == 2 and os.path.exists(file.name) and len(list(scratch.iterdir())) == 2


def test_a_run_that_can_take_no_lock_is_left_alone(workspace, scratch, monkeypatch):
    def no_locks(*arguments):
        raise OSError(errno.ENOLCK, "No locks available")

    with monkeypatch.context() as patch:
        patch.setattr(fcntl, "flock", no_locks)
        file = workspace.create_file("work", "model")
    Workspace("1M").close()
    assert os.path.exists(file.name)
    workspace.close()
    assert not list(scratch.iterdir())


def test_names_that_only_look_like_a_run_s_stay(scratch):
    for name in ("disklp-0123456789abcdef", "disklp-01234567", "disklp-", "disklp-notes"):
        (scratch / name).mkdir(parents=True)
        (scratch / name / "records-1.h5").touch()
        (scratch / f"{name}.lock").touch()
    before = set(scratch.rglob("*"))
    Workspace("1M").close()
    assert set(scratch.rglob("*")) == before


@pytest.mark.parametrize("linked", ["folder", "lock", "inside"])
def test_no_link_is_followed(holder, tmp_path, linked):
    child, folder = holder()
    kill(child)
    mine, lock = tmp_path / "mine", folder.with_suffix(".lock")
    if linked == "inside":
        mine.mkdir()
        (mine / "work-1.h5").write_bytes(b"work")
        (folder / "link").symlink_to(mine)
    else:
        moved = folder if linked == "folder" else lock
        moved.rename(mine)
        moved.symlink_to(mine)
    Workspace("1M").close()
    assert ((folder if linked == "lock" else mine) / "work-1.h5").read_bytes() == b"work"
    assert folder.exists() == (linked != "inside")


def test_a_forked_child_leaves_its_parent_s_folder_locked(workspace):
    file = workspace.create_file("work", "model")
    if (child := os.fork()) == 0:
        try:
            workspace.close()
        finally:
            os._exit(0)
    os.waitpid(child, 0)
    Workspace("1M").close()
    assert os.path.exists(file.name)


def test_a_partial_output_goes_when_its_writer_is_dead_and_no_sooner(holder, tmp_path):
    child, _ = holder()
    (partial,) = tmp_path.glob(".out.*.partial")
    alike = tmp_path / ".out.0123456789abcdef.partial"
    alike.touch()
    with whole_output(tmp_path / "out", IOCounter()) as file:
        file.append(b"mine")
        check_output(tmp_path / "out")
    assert (partial.read_bytes(), (tmp_path / "out").read_bytes()) == (b"theirs", b"mine")
    kill(child)
    check_output(tmp_path / "other")
    assert partial.exists()
    check_output(tmp_path / "out")
    assert list(tmp_path.glob(".*")) == [alike]


def test_the_folder_is_synced_after_the_renaming(tmp_path, monkeypatch):
    synced = []

    def note(descriptor):
        synced.append((os.fstat(descriptor).st_ino, os.listdir(tmp_path)))

    monkeypatch.setattr(system, "sync", note)
    with whole_output(tmp_path / "out", IOCounter()) as file:
        file.append(b"whole")
    (file_first, _), folder_next = synced
    assert file_first == (tmp_path / "out").stat().st_ino
    assert folder_next == (tmp_path.stat().st_ino, ["out"])


@linux_only
@pytest.mark.skipif(not os.path.ismount("/dev/shm"), reason="there is no file system in RAM")
def test_file_systems_in_ram_are_told_from_others():
    assert is_in_memory(Path("/dev/shm")) and not is_in_memory(Path("/proc"))


@pytest.mark.parametrize(("in_ram", "meant"), [(True, ""), (True, "1"), (False, "")])
def test_work_files_in_ram_bring_one_warning(monkeypatch, in_ram, meant):
    monkeypatch.setenv("DISKLP_SCRATCH_IN_RAM", meant)
    monkeypatch.setattr("ooc.workspace.is_in_memory", lambda path: in_ram)
    heard = []
    with Workspace("1M", warning=heard.append) as workspace:
        assert not heard
        for _ in range(2):
            workspace.create_file("work", "model")
    assert ["in RAM" in each for each in heard] == [True] * (in_ram and not meant)
