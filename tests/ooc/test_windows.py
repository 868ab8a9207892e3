"""What a sweep of packed columns or of a stream reads, alone and at a window that they share."""

import h5py
import numpy as np
import pytest

from ooc.factor_files.columns import ColumnFile
from ooc.factor_files.records import ELEMENT
from ooc.factor_files.streams import Stream
from ooc.workspace import Workspace
from tests.ooc.test_column_file import column_of, loaded

LONGEST = 300
VECTOR = np.ones(LONGEST)


def appended(workspace, lengths, packed=True, record_size=20, share=14_000):
    """The columns, in a file whose window has 1,000 places, and copies of them."""
    rng = np.random.default_rng(0)
    columns = ColumnFile(len(lengths) + 1, LONGEST, share, record_size, workspace)
    columns.allot(share, 12_000, lends_window=True)
    columns.clear(packed)
    kept = [column_of(rng, length, LONGEST) for length in lengths]
    for column in kept:
        columns.append(column, len(column))
    return columns, kept


def moved(counter, action):
    before = counter.to_dict()
    action()
    return {name: count - before[name] for name, count in counter.to_dict().items()}


def sweep(columns, kept, backwards):
    columns.begin(backwards, True, VECTOR)
    for j in range(len(kept))[:: -1 if backwards else 1]:
        assert (loaded(columns, j, LONGEST) == kept[j]).all()


def sweep_stream(stream, kept, backwards):
    stream.begin(backwards)
    for number in range(len(kept))[:: -1 if backwards else 1]:
        assert (stream.read(number) == kept[number]).all()


@pytest.mark.parametrize(("packed", "places"), [(True, 7), (False, 20)])
def test_packed_columns_share_records_and_no_padding_is_read(workspace, packed, places):
    columns, kept = appended(workspace, [7] * 900, packed)
    stats = columns.statistics()
    on_disk = stats["elements_in_records"] // 7
    assert on_disk > 850 and stats["records"] == -(-on_disk * places // 20)
    counts = moved(workspace.io["records"], lambda: sweep(columns, kept, False))
    assert counts["bytes_read"] == 12 * places * on_disk


@pytest.mark.parametrize("record_size", [1, 7, 64])
def test_a_packed_column_can_be_lengthened(workspace, record_size):
    rng = np.random.default_rng(record_size)
    columns, kept = appended(workspace, rng.integers(0, 80, 200), record_size=record_size)
    for j in rng.integers(200, size=30):
        kept[j] = column_of(rng, rng.integers(LONGEST), LONGEST)
        columns.replace(j, kept[j], len(kept[j]))
        sweep(columns, kept, j % 2)


def test_a_sweep_that_turns_round_begins_with_a_full_window_though_a_column_was_added(workspace):
    columns, kept = appended(workspace, [50] * 66)
    on_disk = columns.statistics()["elements_in_records"]
    sweep(columns, kept, True)
    kept.append(kept[0])
    columns.append(kept[0], 50)
    counts = moved(workspace.io["records"], lambda: sweep(columns, kept, False))
    assert on_disk % 1000 and counts["bytes_read"] == 12 * (on_disk + 50 - 1000)


def test_columns_that_are_made_again_are_rewritten_only_once(workspace):
    columns, kept = appended(workspace, [50] * 2400)
    before = columns.rewrites
    columns.clear(True)
    for column in kept:
        columns.append(column, 50)
    assert before > 2 and columns.rewrites == before + 1


def test_a_kept_file_says_where_each_packed_column_starts(scratch):
    with Workspace("64M", keep=True) as workspace:
        columns, kept = appended(workspace, range(11, 100))
        columns.close()
    (path,) = scratch.rglob("*.h5")
    with h5py.File(path) as file:
        records, start, length = (file[name][:] for name in ("records", "start", "length"))
        assert "first_record" not in file
    assert records.shape[1] == 20 and np.count_nonzero(length) > 80
    for j in np.flatnonzero(length):
        assert (records.ravel()[start[j] : start[j + 1]] == kept[j]).all()


def test_files_take_turns_at_one_window_and_lose_no_change(workspace):
    rng = np.random.default_rng(1)
    columns, kept = appended(workspace, [40] * 100, packed=False)
    stream, etas = Stream("eta", 100, LONGEST, 0, workspace), []
    stream.allot(600, columns.window)
    for j in range(100):
        kept[j] = column_of(rng, 35, LONGEST)
        columns.replace(j, kept[j], 35)  # which waits in the window
        etas.append(column_of(rng, int(LONGEST * rng.random() ** 3), LONGEST))
        stream.append(etas[-1], len(etas[-1]))
        sweep_stream(stream, etas, j % 2)
        if j % 10 == 0:
            sweep(columns, kept, j % 3 == 0)
    sweep(columns, kept, False)
    counts = moved(workspace.io["eta"], lambda: sweep_stream(stream, etas, False))
    assert counts["reads"] == -(-stream.elements_on_disk() // 1000)
    assert stream.peak_in_core == 50


@pytest.mark.slow
def test_a_stream_gathers_its_newest_transformations_however_often_it_is_swept(workspace):
    stream, kept = Stream("eta", 330, LONGEST, 12 * 800, workspace), []
    one = np.zeros(10, ELEMENT)

    def extend(count):
        for _ in range(count):
            kept.append(one)
            stream.append(one, 10)
            sweep_stream(stream, kept, len(kept) % 2)

    extend(130)
    assert stream.spilled
    assert moved(workspace.io["eta"], lambda: extend(200))["writes"] == 200 * 10 // 100


def test_a_stream_that_turns_round_begins_with_a_full_window(workspace):
    stream, kept = Stream("eta", 250, LONGEST, 12 * 800, workspace), [np.zeros(10, ELEMENT)] * 250
    for one in kept:
        stream.append(one, 10)
    sweep_stream(stream, kept, True)
    counts = moved(workspace.io["eta"], lambda: sweep_stream(stream, kept, False))
    on_disk = stream.elements_on_disk()
    assert on_disk % 700 and counts["bytes_read"] == 12 * (on_disk - 700)
