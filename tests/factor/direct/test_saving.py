"""A saved factor: solved from in place, whole or absent, and never trusted."""

import signal
import subprocess
import sys
import zlib
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy import sparse

import disklp
import factor
from tests.factor.direct.matrices import (
    backward_error,
    convection,
    laplacian,
    stokes,
    with_hidden_zero_pivots,
)
from tests.memory import traced

ROOT = Path(__file__).parents[3]
SADDLE = sparse.block_array(
    [[-laplacian(20), sparse.eye_array(400)], [sparse.eye_array(400), laplacian(20)]]
)
KINDS = {
    "definite": (factor.ldl, {}, laplacian(40)),
    "signed": (factor.ldl, {"signs": np.repeat([-1, 1], 400)}, SADDLE),
    "indefinite": (factor.ldl, {"indefinite": True}, stokes(20)),
    "lu": (factor.splu, {}, sparse.csc_array(convection(40)[::-1])),
    "lu, spilled": (factor.splu, {"core": "400k"}, convection(40)),
    "lu, direct": (factor.splu, {"core": "1M", "direct_io": True}, convection(40)),
    "corrected": (factor.splu, {"permutation": np.arange(160)}, with_hidden_zero_pivots(40)),
}


@pytest.fixture
def saved(tmp_path):
    with factor.splu(with_hidden_zero_pivots(3), permutation=np.arange(12)) as f:
        f.save(path := tmp_path / "factor.h5")
    return path


@pytest.mark.parametrize("core", [None, "600k"])
@pytest.mark.parametrize(("make", "options", "matrix"), KINDS.values(), ids=KINDS)
def test_a_loaded_factor_is_the_saved_one(make, options, matrix, core, tmp_path):
    b = np.random.default_rng(0).normal(size=(matrix.shape[0], 3))
    with make(matrix, **options) as f:
        f.save(path := tmp_path / "factor.h5")
        with factor.load(path, core) as loaded:
            loaded.save(again := tmp_path / "again.h5")
        with factor.load(again, core) as loaded:
            assert type(loaded) is type(f) and loaded.slogdet() == f.slogdet()
            assert (loaded.elements, loaded.stats["method"]) == (f.elements, f.stats["method"])
            assert backward_error(matrix, loaded.solve(b), b) < 1e-13
            assert backward_error(matrix.T, loaded.solve(b[:, 0], "T"), b[:, 0]) < 1e-13
            assert make is factor.splu or loaded.inertia == f.inertia
            with pytest.raises(disklp.InputError, match="cannot be made again"):
                loaded.refactor(matrix)
    with h5py.File(path) as file:
        assert (file.attrs["format"], file.attrs["version"]) == (b"disklp factor", 1)


def test_a_factor_far_larger_than_the_budget_is_solved_from_in_place(tmp_path):
    matrix, core = convection(22, 3), 4 << 20
    with factor.splu(matrix) as f:
        f.save(path := tmp_path / "factor.h5")
    b = np.ones(matrix.shape[0])
    with traced() as memory, factor.load(path, core) as loaded:
        x = loaded.solve(b)
    assert memory.peak < core + (256 << 10) and path.stat().st_size > 4 * core
    assert backward_error(matrix, x, b) < 1e-13
    with pytest.raises(disklp.BudgetError) as refusal:
        factor.load(path, "200k")
    with factor.load(path, refusal.value.needed) as loaded:
        assert backward_error(matrix, loaded.solve(b), b) < 1e-13


@pytest.mark.slow
def test_a_kill_while_saving_leaves_the_earlier_file_for_a_new_process(saved):
    earlier = saved.read_bytes()
    killed = f"""
import os, factor
from factor.symmetric.stored import StoredFactor
StoredFactor.entry_pieces = lambda self: (os.kill(os.getpid(), 9) for _ in [0])
factor.splu([[2.0]]).save({str(saved)!r})
"""
    assert subprocess.run([sys.executable, "-c", killed], cwd=ROOT).returncode == -signal.SIGKILL
    assert saved.read_bytes() == earlier and len(list(saved.parent.glob(".*.partial"))) == 1
    solving = f"import factor; print(*factor.load({str(saved)!r}, '32M').solve([1.0] * 12))"
    x = np.array(subprocess.check_output([sys.executable, "-c", solving], cwd=ROOT).split(), float)
    assert backward_error(with_hidden_zero_pivots(3), x, np.ones(12)) < 1e-13
    factor.splu([[2.0]]).save(saved)
    assert not list(saved.parent.glob(".*.partial"))


@pytest.mark.slow
def test_any_changed_byte_is_noticed(saved):
    whole = saved.read_bytes()
    for at in [*range(0, len(whole), 7), *range(len(whole) - 12, len(whole))]:
        saved.write_bytes(whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :])
        with pytest.raises(disklp.InputError, match="is damaged"):
            factor.load(saved)
    for size in (0, 5, len(whole) // 2, len(whole) - 1):
        saved.write_bytes(whole[:size])
        with pytest.raises(disklp.InputError, match="is damaged|is not a disklp factor"):
            factor.load(saved)


def resealed(path, change):
    with h5py.File(path, "r+") as file:
        change(file)
    body = path.read_bytes()
    path.write_bytes(body + b"CRC-32: " + zlib.crc32(body).to_bytes(4, "little"))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_a_file_with_a_right_checksum_and_wrong_contents_does_no_harm(saved):
    whole, rng, refused = saved.read_bytes(), np.random.default_rng(0), 0

    def change(file):
        if rng.random() < 0.2:
            name = rng.choice(["size", "bottom", "widest", "tallest", "page"])
            file.attrs[name] = rng.choice([-1, 0, 1, 5, 13, 2**40])
            return
        dataset = file[rng.choice([*file, *["records", "entries"] * 5])]
        data = dataset[:]
        data.view(np.uint8)[rng.integers(data.nbytes)] = rng.integers(256)
        dataset[:] = data

    for _ in range(400):
        saved.write_bytes(whole)
        resealed(saved, change)
        try:
            with factor.load(saved, "8M") as f:
                assert f.solve(np.ones(12)).shape == f.solve(np.ones(12), "T").shape == (12,)
        except factor.Error:
            refused += 1
    assert refused > 50


def test_another_kind_or_a_later_version_is_refused_by_name(saved, tmp_path):
    resealed(saved, lambda file: file.attrs.update(version=2))
    with pytest.raises(disklp.InputError, match="format version 2.*upgrade disklp"):
        factor.load(saved)
    with disklp.ModelWriter(store := tmp_path / "model.h5", row_lower=[0], row_upper=1):
        pass
    with pytest.raises(disklp.InputError, match="but not a disklp factor"):
        factor.load(store)


@pytest.mark.parametrize("name", ["lu", "indefinite", "definite"])
def test_the_files_of_version_1_open(name):
    matrix = laplacian(3) if name == "definite" else with_hidden_zero_pivots(3)
    matrix = matrix[:, np.roll(np.arange(12), 2)] if name == "lu" else matrix
    b = np.arange(matrix.shape[0])
    with factor.load(ROOT / "tests" / "fixtures" / "factors-v1" / f"{name}.h5") as f:
        assert backward_error(matrix, f.solve(b), b) < 1e-13
        assert f.slogdet() == pytest.approx(tuple(np.linalg.slogdet(matrix.toarray())))
