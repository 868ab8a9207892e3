import _thread
import operator
import os
import signal

import numpy as np
import pytest

from ooc.budget import CoreBudget
from ooc.errors import BudgetError, DiskError, OptionError
from ooc.io.files import CountedFile, IOCounter
from ooc.io.flags import FlagFile
from ooc.io.hdf5 import lay_out, look_up
from ooc.io.opening import check_output, create_file, whole_output
from ooc.io.scratch import default_scratch
from ooc.io.spool import Spool
from ooc.sizes import format_size, parse_size
from ooc.workspace import Workspace


@pytest.mark.parametrize(
    ("text", "size"),
    [("64k", 65536), ("512M", 1 << 29), ("2GiB", 1 << 31), ("1.5 mb", 3 << 19), (4096, 4096)],
)
def test_sizes_are_powers_of_1024(text, size):
    assert parse_size(text) == size


@pytest.mark.parametrize("text", ["", "M", "-1G", "0", "12X", "1,5G", True, float("nan")])
def test_what_is_no_size_is_refused(text):
    with pytest.raises(OptionError, match="is not a size"):
        parse_size(text)


@pytest.mark.parametrize("size", [1, 1023, 10241, 5_000_000, 63_000_000, 1 << 34])
def test_a_size_is_never_printed_too_small(size):
    assert size <= parse_size(format_size(size)) <= 1.1 * size


def test_an_array_goes_back_to_the_budget_with_its_last_view():
    budget = CoreBudget(1000)
    view = budget.take(100, np.float64, "x")[:5]
    with pytest.raises(BudgetError, match="--core 1000 is too small for y: at least 1200 is"):
        budget.take(50, np.float64, "y")
    del view
    assert (budget.used, budget.peak) == (0, 800)


def test_each_call_is_counted_and_a_jump_is_a_seek(tmp_path):
    counter = IOCounter()
    file = create_file(tmp_path / "file", counter)
    file.append(b"abc")
    file.append(b"defg")
    buffer = np.zeros(2, np.uint8)
    file.read_into(4, buffer)
    assert bytes(buffer) == b"ef"
    figures = {"bytes_read": 2, "bytes_written": 7, "reads": 1, "writes": 2, "seeks": 1}
    assert figures.items() <= counter.to_dict().items()


def test_a_full_disk_is_named_with_its_remedy():
    with open("/dev/full", "wb") as full:
        file = CountedFile(os.dup(full.fileno()), "out.csv", IOCounter())
    with pytest.raises(DiskError, match="cannot write out.csv: No space left.*free some space"):
        file.append(b"x")


def test_a_failed_output_leaves_the_old_file_and_nothing_else(tmp_path):
    (tmp_path / "out").write_text("old")
    with pytest.raises(KeyboardInterrupt), whole_output(tmp_path / "out", IOCounter()) as file:
        file.append(b"half")
        raise KeyboardInterrupt
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out", "old")]


@pytest.mark.parametrize("keep", [False, True])
def test_the_scratch_folder_goes_on_an_error_unless_it_is_kept(scratch, keep):
    with pytest.raises(ZeroDivisionError), Workspace("1M", keep=keep) as workspace:
        workspace.create_file("work", "model")
        raise ZeroDivisionError
    assert len(list(scratch.rglob("*"))) == 2 * keep


def test_ctrl_c_inside_hdf5_comes_out_at_its_end_and_leaves_a_valid_file(workspace):
    file = workspace.create_file("work", "model")
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt), lay_out(file) as layout:
        signal.raise_signal(signal.SIGINT)
        layout.allocate("after", (5,), np.int64)
    assert signal.signal(signal.SIGINT, usual) is signal.default_int_handler
    with look_up(file) as layout:
        assert layout.find("after", np.int64).shape == (5,)


def test_scratch_is_in_the_checkout_or_else_in_the_cache(tmp_path, monkeypatch):
    monkeypatch.delenv("DISKLP_SCRATCH")
    monkeypatch.setenv("XDG_CACHE_HOME", "/cache")
    monkeypatch.chdir(tmp_path)
    assert str(default_scratch()) == "/cache/disklp"
    (tmp_path / "scratch").mkdir()
    assert str(default_scratch()) == "scratch"


@pytest.mark.parametrize("core", [0, 5000, 1 << 24])
def test_a_spool_gives_back_its_bytes_even_after_the_folder_has_gone(core):
    rng = np.random.default_rng(0)
    pieces = [rng.bytes(size) for size in rng.integers(0, 40000, 100)]
    with Workspace("64M") as workspace:
        spool = Spool(workspace, "spool", "model", core)
        for piece in pieces:
            spool.append(piece)
    assert (workspace.folder is None) == (core == 1 << 24)
    buffer = bytearray(spool.size - 777)
    spool.read_into(777, buffer)
    assert buffer == b"".join(pieces)[777:]


def test_flags_are_read_as_they_were_last_assigned(workspace):
    rng, wanted = np.random.default_rng(0), np.zeros(100_003, np.uint8)
    flags = FlagFile(len(wanted), workspace)
    flags.assign(np.array([5]), np.zeros(1, np.uint8))
    assert workspace.folder is None
    for _ in range(5):
        numbers = np.union1d(rng.integers(0, len(wanted), 3000), [len(wanted) - 1])
        wanted[numbers] = rng.integers(0, 2, len(numbers))
        flags.assign(numbers, wanted[numbers])
    found = np.empty(len(wanted) - 13, np.uint8)
    flags.read_into(13, found)
    assert (found == wanted[13:]).all()


def test_a_ctrl_c_that_is_pending_when_an_array_dies_is_not_lost():
    budget = CoreBudget(100)
    held = [budget.take(10, np.float64, "a test")]
    with pytest.raises(KeyboardInterrupt):
        # As in a kernel, no Python code runs between the two calls.
        list(map(operator.call, (_thread.interrupt_main, held.clear)))
    assert budget.used == 0


def test_an_output_whose_name_is_too_long_is_refused_before_the_work(tmp_path):
    with pytest.raises(DiskError, match="use a shorter name"):
        check_output(tmp_path / ("a" * 300))
