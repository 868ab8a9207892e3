import numpy as np
import pytest

from ooc.factor_files.columns import ColumnFile, least_share
from ooc.factor_files.records import ELEMENT


def column_of(rng, length, longest):
    column = np.empty(length, ELEMENT)
    column["row"], column["value"] = rng.choice(longest, length, replace=False), rng.random(length)
    return column


def loaded(columns, j, longest):
    out = np.zeros(longest, ELEMENT)
    return out[: columns.load(j, out, 0)]


def filled(workspace, lengths, share, record_size=20):
    rng, longest = np.random.default_rng(0), max(lengths)
    columns = ColumnFile(len(lengths), longest, share, record_size, workspace)
    columns.reset(np.array(lengths, np.int32))
    for j, length in enumerate(lengths):
        columns.save(j, column_of(rng, length, longest), 0, length)
    return columns


@pytest.mark.parametrize("record_size", [1, 3, 20, 64])
@pytest.mark.parametrize("share", [0, 5000, 30000, 1 << 20])
def test_columns_hold_what_was_saved_wherever_it_lies(workspace, record_size, share):
    rng, share = np.random.default_rng(share + record_size), max(share, least_share(record_size))
    columns = ColumnFile(50, 300, share, record_size, workspace)
    vectors = workspace.budget.used
    kept = [np.empty(0, ELEMENT)] * 50
    for step in range(900):
        j, x = rng.integers(50), rng.random(300)
        columns.begin(step % 2, step % 3 == 0, x)
        assert (loaded(columns, j, 300) == kept[j]).all()
        assert columns.dot(j) == pytest.approx(kept[j]["value"] @ x[kept[j]["row"]])
        wanted = x - 2 * np.bincount(kept[j]["row"], kept[j]["value"], 300)
        columns.subtract(j, 2.0)
        assert np.allclose(x, wanted)
        kept[j] = column_of(rng, int(301 * rng.random() ** 3), 300)
        columns.save(j, kept[j], 0, len(kept[j]))
        if step % 100 == 0:
            columns.regroup()
    assert columns.elements == sum(map(len, kept))
    assert columns.spilled == (share < 1 << 20)
    assert workspace.budget.peak - vectors <= share


def test_no_column_has_a_record_until_the_list_is_full_and_then_the_densest_do(workspace):
    rng, columns = np.random.default_rng(0), ColumnFile(100, 200, 24000, 20, workspace)
    for j in range(90):
        columns.save(j, column_of(rng, 3, 200), 0, 3)
    assert workspace.folder is None
    for j in range(90, 94):
        columns.save(j, column_of(rng, 160, 200), 0, 160)
    stats = columns.statistics()
    assert (stats["rewrites"], stats["elements_in_overflow"]) == (1, 270)
    assert stats["records"] == 4 * 9  # 160 elements and an eighth, in records of 20


def test_a_column_is_written_back_in_place_and_its_excess_stays_in_the_list(workspace):
    columns = filled(workspace, [160] * 30 + [200], 24000)
    before = columns.statistics()
    columns.save(20, column_of(np.random.default_rng(1), 190, 200), 0, 190)
    after = columns.statistics()
    assert (after["records"], after["rewrites"]) == (before["records"], 0)
    assert after["elements_in_overflow"] - before["elements_in_overflow"] == 10


def test_a_sweep_reads_neighbours_in_one_call_and_seeks_past_the_rest(workspace):
    columns, counter = filled(workspace, [160] * 2000, 200_000), workspace.io["records"]
    touched = [500, 501, 502, 503, 1500, 1501]
    columns.begin(False, False, np.ones(160))
    for j in touched:
        columns.expect(j)
    before = counter.to_dict()
    for j in touched:
        columns.dot(j)
    assert counter.reads - before["reads"] == 2
    assert counter.bytes_read - before["bytes_read"] == 6 * 160 * 12
    assert counter.seeks - before["seeks"] >= 2


@pytest.mark.parametrize(("count", "window"), [(30, 1000), (300, 1500)])
def test_the_window_takes_more_of_a_share_that_the_columns_far_exceed(workspace, count, window):
    columns, counter = filled(workspace, [100] * count, 24_000), workspace.io["records"]
    columns.begin(False, True, np.ones(100))
    before = counter.bytes_read
    columns.dot(10)
    assert window - 120 < (counter.bytes_read - before) // 12 <= window
