import h5py
import numpy as np
import pytest

from ooc.factor_files.records import ELEMENT
from ooc.factor_files.streams import Stream
from ooc.workspace import Workspace


def filled(workspace, share, count=400, seed=0):
    rng, stream = np.random.default_rng(seed), Stream("eta", count, 500, share, workspace)
    kept = []
    for _ in range(count):
        one = np.empty(int(501 * rng.random() ** 2), ELEMENT)
        one["row"], one["value"] = rng.integers(500, size=len(one)), rng.random(len(one))
        stream.append(one, len(one))
        kept.append(one)
        if rng.random() < 0.05:  # appends and sweeps take turns, as in the simplex
            stream.begin(True)
            assert (stream.read(0) == kept[0]).all()
    return stream, kept


@pytest.mark.parametrize("share", [12, 1000, 20_000, 1 << 22])
@pytest.mark.parametrize("step", [1, 7, -1, -7])
def test_a_sweep_gives_back_what_was_appended_without_a_seek(workspace, share, step):
    stream, kept = filled(workspace, share, count=60 if share == 12 else 400)
    counter = workspace.io["eta"]
    for _ in range(2):
        stream.begin(step < 0)
        seeks = counter.seeks
        for number in range(len(kept))[::step]:
            assert (stream.read(number) == kept[number]).all()
        assert counter.seeks - seeks <= 1  # to its start
    assert stream.spilled == (share < 1 << 22) == (workspace.folder is not None)
    assert 12 * stream.peak_in_core <= share


def test_a_sweep_reads_whole_blocks(workspace):
    stream, kept = filled(workspace, 24_000)
    stream.begin(False)
    reads = workspace.io["eta"].reads
    for number in range(len(kept)):
        stream.read(number)
    assert workspace.io["eta"].reads - reads <= sum(map(len, kept)) // 1750 + 1


def test_a_cleared_stream_is_in_core_again(workspace):
    stream, kept = filled(workspace, 24_000)
    stream.clear()
    stream.append(kept[1], len(kept[1]))
    before = workspace.io["eta"].to_dict()
    stream.begin(False)
    assert (stream.read(0) == kept[1]).all()
    assert workspace.io["eta"].to_dict() == before


@pytest.mark.parametrize("share", [5000, 1 << 22])
def test_rows_are_renumbered_wherever_they_lie(workspace, share):
    stream, kept = filled(workspace, share)
    stream.renumber(np.arange(499, -1, -1, dtype=np.int32))
    stream.begin(True)
    for number in reversed(range(len(kept))):
        assert (stream.read(number)["row"] == 499 - kept[number]["row"]).all()


def test_a_kept_stream_is_one_hdf5_file_however_often_it_grew(scratch):
    with Workspace("64M", keep=True) as workspace:
        stream, kept = filled(workspace, 5000, count=900)
        stream.close()
    (path,) = scratch.rglob("*.h5")
    assert path.name == "eta-2.h5"
    with h5py.File(path) as file:
        start = file["start"][:]
        assert (file["elements"][: start[-1]] == np.concatenate(kept)).all()
    assert list(np.diff(start)) == list(map(len, kept))
