"""The platform module: the plain POSIX calls for real, and those of macOS on a mock of `fcntl`."""

import errno
import fcntl
import math
import os
import re
import resource
import socket
import struct
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import disklp
from ooc.io.files import IOCounter
from ooc.io.opening import create_file
from ooc.sizes import MIB
from ooc.system import processors
from ooc.system.platform import posix, system
from ooc.system.platform.macos import MacOS
from ooc.system.platform.posix import Posix
from tests.programs import planted, write

ROOT = Path(__file__).parents[2]
LINUX_ONLY = r"/proc/|/sys/|O_DIRECT|O_NOATIME|posix_fa|xattr|malloc_trim|prctl|sched_|MSG_NOSIG"


@pytest.fixture
def descriptor(tmp_path):
    with open(tmp_path / "file", "w+b") as file:
        yield file.fileno()


@pytest.fixture(params=["with psutil", "without"])
def plain(request, monkeypatch):
    if request.param == "without":
        monkeypatch.setattr(posix, "_psutil", lambda: None)
    return Posix()


@pytest.fixture
def mac_calls(monkeypatch):
    """Records the calls of `fcntl`, none of which reaches the system."""
    calls = []
    monkeypatch.setattr(fcntl, "fcntl", lambda descriptor, *rest: calls.append(rest))
    return calls


def failing(code):
    def fail(*arguments):
        raise OSError(code, os.strerror(code))

    return fail


def test_no_other_module_names_a_call_of_one_system():
    packages = ("ooc", "factor", "simplex", "disklp")
    paths = [path for name in packages for path in (ROOT / name).rglob("*.p[yx]*")]
    sources = [path for path in paths if path.suffix in (".py", ".pxd")]
    found = {path.parent.name for path in sources if re.search(LINUX_ONLY, path.read_text())}
    assert found == {"platform"}


@pytest.mark.parametrize(
    ("platform", "variable", "name"),
    [
        ("linux", "", "linux"),
        ("darwin", "", "macos"),
        ("freebsd14", "", "posix"),
        ("linux", "posix", "posix"),
    ],
)
def test_the_system_is_chosen_by_its_name_or_by_the_variable(platform, variable, name):
    code = f"import sys; sys.platform = {platform!r}\n"
    code += "from ooc.system.platform import system; print(system.name)"
    setting = os.environ | {"DISKLP_PLATFORM": variable}
    said = subprocess.check_output([sys.executable, "-c", code], env=setting, cwd=ROOT, text=True)
    assert said.strip() == name


@pytest.mark.skipif(sys.platform == "darwin", reason="its peak has another unit")
def test_plain_posix_gives_figures_of_memory_that_agree_with_the_machine_s(plain):
    held = np.ones(8 * MIB)
    machine = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    assert held.nbytes < plain.resident_memory() <= plain.peak_memory() + MIB < machine
    assert 0 < plain.free_memory() < machine


def test_plain_posix_keeps_to_ulimit(plain, monkeypatch):
    monkeypatch.setattr(resource, "getrlimit", lambda kind: (1 << 50,) * 2)
    assert 0 < plain.room_under(resource.RLIMIT_AS) < (1 << 50) - MIB


def test_the_memory_of_a_child_that_has_gone_is_zero(plain):
    with subprocess.Popen([sys.executable, "-c", ""]) as child:
        pass
    assert plain.child_memory(child.pid) == system.child_memory(child.pid) == 0


def test_a_stack_without_a_limit_takes_no_thread_away(monkeypatch):
    """RLIM_INFINITY is -1 on some systems, and a huge number on others."""
    monkeypatch.setattr(resource, "RLIM_INFINITY", 2**63 - 1)
    monkeypatch.setattr(resource, "getrlimit", lambda kind: (2**63 - 1,) * 2)
    monkeypatch.setattr(system, "threads_left", lambda: math.inf)
    assert processors.fitted_threads(8, 1, 2**40, MIB) == 8


def test_a_lock_holds_against_the_same_process_until_it_is_ended(tmp_path, descriptor):
    with open(tmp_path / "file", "r+b") as other:
        assert system.try_lock(descriptor) and not system.try_lock(other.fileno())
        system.unlock(descriptor)
        assert system.try_lock(other.fileno())


def test_sending_to_a_reader_that_has_gone_is_an_error():
    ours, theirs = socket.socketpair()
    theirs.close()
    with ours, pytest.raises(ConnectionError):
        system.send(ours, memoryview(b"x"))


def test_a_system_that_cannot_reserve_space_still_writes(tmp_path, monkeypatch):
    monkeypatch.delattr(os, "posix_fallocate", raising=False)
    monkeypatch.setattr(system, "reserve", Posix().reserve)
    file = create_file(tmp_path / "file", IOCounter())
    file.reserve(0, MIB)
    file.append(b"whole")
    assert (tmp_path / "file").read_bytes() == b"whole"


def test_macos_turns_the_cache_off_and_on(mac_calls, descriptor):
    MacOS().set_direct(descriptor, True)
    MacOS().set_direct(descriptor, False)
    assert mac_calls == [(48, 1), (48, 0)]


def test_macos_reserves_all_that_a_file_lacks_and_makes_it_grow(mac_calls, descriptor):
    os.write(descriptor, os.urandom(MIB))
    os.fsync(descriptor)
    MacOS().reserve(descriptor, 0, 4096)
    assert not mac_calls and os.fstat(descriptor).st_size == MIB
    MacOS().reserve(descriptor, MIB, 3 * MIB)
    ((command, request),) = mac_calls
    flags, mode, offset, length, _ = struct.unpack("Iiqqq", request)
    assert (command, flags, mode, offset) == (42, 4, 3, 0)
    assert length == pytest.approx(3 * MIB, rel=0.05) and os.fstat(descriptor).st_size == 4 * MIB


def test_macos_flushes_the_drive_or_else_does_what_the_mount_can(mac_calls, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda descriptor: mac_calls.append("fsync"))
    MacOS().sync(7)
    monkeypatch.setattr(fcntl, "fcntl", failing(errno.ENOTTY))
    MacOS().sync(7)
    assert mac_calls == [(51,), "fsync"]
    monkeypatch.setattr(fcntl, "fcntl", failing(errno.EIO))
    with pytest.raises(OSError, match="Input/output"):
        MacOS().sync(7)


def test_a_solve_with_a_spilled_factor_runs_on_the_calls_of_macos(mac_calls, monkeypatch, tmp_path):
    for name in ("set_direct", "reserve", "sync", "skip_access_times"):
        monkeypatch.setattr(system, name, getattr(MacOS(), name))
    program, optimum = planted(1, 80, 200, 0.1)
    options = {"factor": "cholesky", "factor_core": "8k", "solution": tmp_path / "x.h5"}
    result = disklp.solve(write(tmp_path / "model.h5", **program), direct_io=True, **options)
    assert result.objective == pytest.approx(optimum)
    assert result.stats["io"]["records"]["writes"] > 0
    assert {call[0] for call in mac_calls} == {42, 48, 51}
