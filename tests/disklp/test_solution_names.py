"""One long name does not widen the others in an HDF5 solution."""

import random
from pathlib import Path

import h5py
import numpy as np
import pytest

import disklp
from disklp.cli.main import main
from disklp.common.progress import Progress
from disklp.io.solution import verify_solution
from ooc.errors import InputError
from ooc.store.opening import open_store

LONG = "é" * 2048


def solved(folder, columns, rows, **options):
    """Every second column is at 1, so a sparse file lists it."""
    folder.mkdir(exist_ok=True)
    model, answer = folder / "model.h5", folder / "answer.h5"
    sides = {"row_lower": np.zeros(len(rows)), "row_upper": np.full(len(rows), np.inf)}
    with disklp.ModelWriter(model, **sides, row_names=rows) as writer:
        cost = np.resize([-1.0, 1.0], len(columns))
        writer.add_columns(cost, np.ones((len(rows), len(columns))), upper=1, names=columns)
    assert disklp.solve(model, solution=answer, **options).status == "optimal"
    return model, answer


def verify(model, answer, workspace):
    return verify_solution(open_store(model, workspace), answer, workspace, Progress())


@pytest.mark.parametrize("options", [{}, {"sparse_solution": True}, {"direct_io": True}])
def test_a_long_name_takes_only_its_own_room(tmp_path, workspace, options):
    columns = [f"x{j}" for j in range(60_000)]
    columns[40_000] = LONG
    model, answer = solved(tmp_path, columns, ["r"], **options)
    assert answer.stat().st_size < 70 * len(columns)
    with h5py.File(answer) as file:
        assert (file.attrs["version"], file.attrs["column_name_bytes"]) == (2, 0)
        step = 2 if "sparse_solution" in options else 1
        assert list(file["columns/name"].asstr()[:]) == columns[::step]
        assert file["rows/name"].dtype == "S1"
    assert verify(model, answer, workspace).holds


@pytest.mark.parametrize("stem", ["x", "x" * 4000], ids=["short", "long"])
def test_names_of_like_length_keep_the_first_layout(tmp_path, stem):
    _, answer = solved(tmp_path, [f"{stem}{j}" for j in range(20)], ["r"])
    with h5py.File(answer) as file:
        assert file.attrs["version"] == 1 and file["columns/name"].dtype == f"S{len(stem) + 2}"


@pytest.mark.parametrize("name", ["c", "bb", LONG[:-1]])
def test_other_names_are_refused(tmp_path, workspace, name):
    _, answer = solved(tmp_path / "one", ["x"], ["a", "b", LONG])
    other, _ = solved(tmp_path / "other", ["x"], ["a", name, LONG])
    with pytest.raises(InputError, match=r"rows/name\[1\]: 'b' stands where the model has"):
        verify(other, answer, workspace)


@pytest.mark.parametrize(("version", "cause"), [(1, "0 bytes wide"), (3, "upgrade disklp")])
def test_the_version_tells_the_layout(tmp_path, workspace, version, cause):
    model, answer = solved(tmp_path, ["x", LONG], ["r"])
    with h5py.File(answer, "r+") as file:
        file.attrs.modify("version", version)
    with pytest.raises(InputError, match=cause):
        verify(model, answer, workspace)


@pytest.mark.slow
def test_a_changed_byte_in_the_strings_is_refused_or_harmless(tmp_path, workspace):
    model, answer = solved(tmp_path, ["x", "y", "z" * 100], ["r"])
    data, rng, refused = answer.read_bytes(), random.Random(0), 0
    with h5py.File(answer) as file:
        places = file["columns/name"].id.get_offset()
    heap = data.index(b"GCOL")
    for at in [*range(places, places + 48), *range(heap, heap + 100)][::3]:
        changed = bytearray(data)
        changed[at] ^= rng.randrange(1, 256)
        answer.write_bytes(changed)
        try:
            assert verify(model, answer, workspace).holds
        except InputError:
            refused += 1
    assert refused > 30


@pytest.mark.parametrize("name", ["solution.h5", "sparse.h5"])
def test_a_released_solution_of_version_2_verifies(name):
    folder = Path(__file__).parents[1] / "fixtures" / "long-name"
    assert main(["verify", str(folder / "store.h5"), str(folder / name)]) == 0
