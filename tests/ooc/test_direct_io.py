import fcntl
import json
import os
import re
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from disklp.cli.main import main
from ooc.errors import InputError
from ooc.io.direct import PAGE, DirectIO
from ooc.io.opening import open_input, whole_output
from ooc.sizes import MIB
from ooc.system.platform import system
from ooc.system.platform.posix import Posix
from ooc.workspace import Workspace
from tests.marks import linux_only, slow


@pytest.fixture
def direct_disk(scratch):
    with Workspace("1M", direct_io=True) as workspace:
        file = workspace.create_file("probe", "model")
        file.append(b"x")
        if not file.direct:
            pytest.skip("this file system has no direct I/O")


@pytest.fixture
def refusing_disk(monkeypatch):
    monkeypatch.setattr(system, "set_direct", Posix().set_direct)


def direct_counter():
    return Workspace("1M", direct_io=True).io["model"]


def placed(size, skew=0):
    """A buffer that starts `skew` bytes into a page."""
    memory = np.zeros(size + 2 * PAGE, np.uint8)
    return memory[-memory.ctypes.data % PAGE + skew :][:size]


def cached_bytes(path):
    if not shutil.which("fincore"):
        pytest.skip("fincore is not installed")
    if subprocess.check_output(["stat", "-fc%T", path], text=True).strip() in ("tmpfs", "zfs"):
        pytest.skip("this file system does not drop pages")
    return int(subprocess.check_output(["fincore", "-bno", "RES", path]))


def exercise(file):
    """Reads and writes of every alignment, beside the same on bytes in memory."""
    random, expected = np.random.default_rng(0), bytearray()
    sizes = [1, 100, PAGE - 1, PAGE, PAGE + 1, 3 * PAGE, 5 * PAGE + 7, 600_001]
    for _ in range(300):
        offset = int(random.integers(len(expected) // PAGE + 3)) * PAGE
        offset += int(random.choice([0, 0, 1, 2000, PAGE - 1]))
        buffer = placed(random.choice(sizes), random.choice([0, 0, 1, 64]))
        end = offset + len(buffer)
        if end > len(expected) or random.random() < 0.5:
            buffer[:] = random.integers(1, 256, len(buffer), np.uint8)
            file.write(offset, buffer)
            expected.extend(bytes(max(end - len(expected), 0)))
            expected[offset:end] = buffer.tobytes()
        else:
            file.read_into(offset, buffer)
            assert buffer.tobytes() == expected[offset:end]
        assert (file.size(), file.position) == (len(expected), end)
    with open(file.name, "rb") as plain:
        assert plain.read() == expected
    with pytest.raises(InputError, match="is cut off"):
        file.read_into(len(expected) // PAGE * PAGE, placed(2 * PAGE))


@linux_only
def test_a_direct_file_takes_any_offset_size_and_address(direct_disk):
    with Workspace("1M", direct_io=True, notice=pytest.fail) as workspace:
        file = workspace.create_file("work", "model")
        exercise(file)
        assert file.direct and fcntl.fcntl(file.descriptor, fcntl.F_GETFL) & os.O_DIRECT


def test_threads_share_the_bounce_buffer_safely(direct_disk):
    with Workspace("1M", direct_io=True) as workspace, ThreadPoolExecutor() as pool:
        list(pool.map(exercise, [workspace.create_file("work", "model") for _ in range(2)]))
        assert workspace.budget.peak == workspace.fixed_core > 0


@pytest.mark.parametrize(
    ("size", "skew", "reads", "moved"),
    [(4 * MIB, 0, 1, 4 * MIB), (4 * MIB + 5, 0, 2, 4 * MIB + PAGE), (5, 1, 1, PAGE)],
)
def test_whole_pages_go_straight_in_by_one_call(direct_disk, tmp_path, size, skew, reads, moved):
    data = os.urandom(5 * MIB)
    (tmp_path / "file").write_bytes(data)
    counter, buffer = direct_counter(), placed(size, skew)
    open_input(tmp_path / "file", counter).read_into(PAGE, buffer)
    assert buffer.tobytes() == data[PAGE : PAGE + size]
    assert (counter.reads, counter.bytes_read) == (reads, moved)


def test_ragged_calls_in_order_reach_the_end_without_a_seek(direct_disk, tmp_path):
    data = os.urandom(50_001)
    (tmp_path / "file").write_bytes(data)
    counter, buffer, read = direct_counter(), placed(7000, 1), b""
    file = open_input(tmp_path / "file", counter)
    while count := file.read_next(buffer):
        read += buffer[:count].tobytes()
    assert (read, counter.seeks) == (data, 0)


@pytest.mark.parametrize("when", ["at open", "at the first call"])
def test_a_refusal_gets_one_notice_and_ordinary_io(request, monkeypatch, when):
    notices = []
    if when == "at open":
        request.getfixturevalue("refusing_disk")
    else:
        # Finer than any disk's blocks, so the system itself refuses.
        monkeypatch.setattr(DirectIO, "alignment", 8)
    with Workspace("1M", direct_io=True, notice=notices.append) as workspace:
        for _ in range(2):
            file = workspace.create_file("work", "model")
            exercise(file)
            if file.direct and when != "at open":
                pytest.skip("this file system takes direct calls of any alignment")
            assert not file.direct
    assert len(notices) == 1 and "refuses direct I/O" in notices[0]


@pytest.mark.parametrize("way", ["direct", "refused", "text"])
def test_pages_do_not_gather_in_the_cache(request, tmp_path, way):
    request.getfixturevalue("refusing_disk" if way == "refused" else "direct_disk")
    path, counter, piece = tmp_path / "file", direct_counter(), placed(MIB + 1)
    most = 4 * PAGE if way == "direct" else 24 * MIB
    with whole_output(path, counter, text=way == "text") as file:
        for _ in range(50):
            file.append(piece)
        assert cached_bytes(next(tmp_path.glob(".file*"))) <= most
    assert cached_bytes(path) == 0
    file = open_input(path, counter, text=way == "text")
    while file.read_next(piece):
        pass
    assert cached_bytes(path) <= most
    file.close()
    assert cached_bytes(path) == 0


@pytest.mark.slow
@pytest.mark.parametrize("disk", [slow("direct_disk"), "refusing_disk"])
def test_every_command_gives_the_same_with_direct_io(request, tmp_path, capsys, monkeypatch, disk):
    request.getfixturevalue(disk)
    monkeypatch.chdir(tmp_path)

    def run(name, *flags):
        core = 3072 + 260 * len(flags)  # the same beside the bounce buffer
        spilled = f"--core {core}k --factor cholesky --factor-core 16k"
        lines = [
            f"generate cover 60 40000 {name}.mps",
            f"convert {name}.mps {name}.h5",
            f"solve {name}.h5 {spilled} --json --solution {name}-x.h5",
            f"verify {name}.h5 {name}-x.h5",
        ]
        outputs = []
        for line in lines:
            assert main([*line.split(), *flags]) == 0
            outputs.append(capsys.readouterr())
            notices = outputs[-1].err.count("refuses direct I/O")
            assert notices == (bool(flags) and disk == "refusing_disk")
        return json.loads(outputs[2].out)

    plain, direct = run("plain"), run("direct", "--direct-io")
    assert direct["io"]["records"]["writes"] > 0
    for figure in ("objective", "iterations", "passes", "factor"):
        assert direct[figure] == plain[figure]
    assert cached_bytes("direct.mps") == 0
    if disk == "direct_disk":  # elsewhere the kernel may still be reading ahead when a store closes
        assert cached_bytes("direct.h5") == 0
    assert (tmp_path / "direct.mps").read_bytes() == (tmp_path / "plain.mps").read_bytes()


@pytest.mark.parametrize(
    "command",
    [slow("solve a.h5"), "solve a.mps", "convert a.h5 b.mps", "generate transport 100 b.mps"],
)
def test_a_named_budget_allows_for_the_bounce_buffer(tmp_path, capsys, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    for model in ("a.h5", "a.mps"):
        assert main(["generate", "transport", "100", model]) == 0
    line = [*command.split(), "--direct-io", "--core"]
    assert main([*line, "300k"]) == 1
    named = re.search(r"at least (\S+) is needed", capsys.readouterr().err)
    assert main([*line, named[1]]) == 0
