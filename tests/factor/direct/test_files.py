"""Matrices in the files that other programs write."""

import bz2
import gzip
import lzma

import h5py
import numpy as np
import pytest
from scipy import io, sparse

import disklp
import factor
from factor.direct.files.reading import read_matrix
from ooc.workspace import Workspace
from tests.factor.direct.matrices import awkward, backward_error, stokes

MATRIX = sparse.csc_array(awkward(7, False)[:90, :90])
BANNER = "%%MatrixMarket matrix coordinate real general\n"


def read(path):
    with Workspace("256k") as workspace:
        matrix = read_matrix(path, workspace)
        dense = np.zeros((matrix.size, matrix.size))
        for row, column, value in matrix.blocks():
            assert not dense[row, column].any()
            dense[row, column] = value
    return dense


@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric"])
@pytest.mark.parametrize("is_dense", [False, True])
def test_matrix_market_as_scipy_writes_it(symmetry, is_dense, tmp_path):
    matrix = MATRIX + {"general": 0, "symmetric": 1, "skew-symmetric": -1}[symmetry] * MATRIX.T
    io.mmwrite(
        path := tmp_path / "m.mtx", matrix.toarray() if is_dense else matrix, symmetry=symmetry
    )
    assert matrix.shape == (90, 90) and read(path) == pytest.approx(matrix.toarray(), rel=1e-15)


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
def test_matrix_market_as_people_write_it(pack, tmp_path):
    text = "\ufeff%%matrixmarket MATRIX Coordinate Real General\r\n% é\r\n\r\n 2 2 4\r\n"
    text += "1\t1 +1.5E0\r\n\r\n% a comment\r\n2 1 -.5 \r\n2 1 -1\r\n2 2 123456789012345678"
    (path := tmp_path / "m").write_bytes(pack(text.encode()))
    assert read(path).tolist() == [[1.5, 0], [-1.5, 123456789012345678.0]]
    path.write_text(BANNER.replace("real", "pattern") + "2 2 2\n1 2\n2 1\n")
    assert read(path).tolist() == [[0, 1], [1, 0]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "not a Matrix Market file"),
        (BANNER.replace("real", "complex") + "1 1 1\n1 1 1 1\n", "m:1: .*'complex'.*must be real"),
        (BANNER + "% only this\n", "m:2: the numbers of rows, columns and entries"),
        (BANNER + "2 3 1\n1 1 1\n", "2 by 3"),
        (BANNER + f"{2**40} {2**40} 1\n1 1 1\n", "at most"),
        (BANNER + "2 2 2\n1 1 1\n", "m:3: the file ends after 1 of 2"),
        (BANNER + "2 2 1\n1 1 1\n2 2 1\n", "m:4: there are more entries"),
        (BANNER + "2 2 2\n1 1 1\n3 2 1\n", "m:4: .*from 1 to 2"),
        (BANNER + "2 2 2\n1 1 1\n1.5 2 1\n", "m:4: .*from 1 to 2"),
        (BANNER + "2 2 2\n1 1 1,5\n2 2 1\n", "m:3: '1 1 1,5' is not 3 numbers"),
        (BANNER + "2 2 2\n1 1\n2 2 1\n", "m:3: '1 1' is not 3 numbers"),
        (BANNER + "2 2 2\n1 1 1\0\n2 2 1\n", "m:3: .* is not 3 numbers"),
        (BANNER + "2 2 2\n1 1 1\n2 2 nan\n", "m:4: .*must be finite"),
        (BANNER + "2 2 2\n" + "1" * 200_000, "a line is longer"),
    ],
    ids=lambda text: text[-20:].replace("\0", ""),
)
def test_a_fault_in_matrix_market_is_named_with_its_line(text, cause, tmp_path):
    (path := tmp_path / "m").write_text(text)
    with pytest.raises(disklp.InputError, match=cause):
        factor.splu(path)


@pytest.mark.parametrize("form", ["csc", "csr", "coo", "bsr", "dia"])
@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")
def test_npz_in_each_of_scipys_formats(form, compressed, tmp_path):
    given = MATRIX.tobsr((2, 3)) if form == "bsr" else MATRIX.asformat(form)
    sparse.save_npz(path := tmp_path / "m.npz", given, compressed)
    assert np.array_equal(read(path), MATRIX.toarray())


def write_group(group, form, names=("data", "indices", "indptr"), **attributes):
    given = MATRIX.asformat(form)
    for name, array in zip(names, (given.data, given.indices, given.indptr), strict=True):
        group.create_dataset(name, data=array, compression="gzip", chunks=(50,))
    group.attrs.update(attributes)


def test_hdf5_groups_as_other_programs_write_them(tmp_path):
    with h5py.File(path := tmp_path / "m.h5", "w") as file:
        write_group(file.create_group("plain"), "csc", format="csc")
        write_group(
            file.create_group("layers/X"), "csr", **{"encoding-type": "csr_matrix"}, shape=(90, 90)
        )
        write_group(
            file.create_group("sparse"), "csr", h5sparse_format=b"csr", h5sparse_shape=(90, 90)
        )
        write_group(
            file.create_group("A"), "csc", ("data", "ir", "jc"), MATLAB_sparse=np.uint64(90)
        )
        write_group(file.create_group("silent"), "csr")
    for group in ("plain", "/layers/X", "sparse", "A"):
        assert np.array_equal(read(f"{path}:{group}"), MATRIX.toarray())
    with h5py.File(path) as file:
        assert np.array_equal(read(file["sparse"]), MATRIX.toarray())
    for ending, cause in (
        ("", "several matrices.*:/A"),
        (":B", "no matrix at 'B'"),
        (":silent", "attribute format"),
    ):
        with pytest.raises(disklp.InputError, match=cause):
            read(f"{path}{ending}")


@pytest.mark.slow
@pytest.mark.parametrize("form", ["npz", "npz, stored", "h5", "mtx.gz"])
def test_a_damaged_file_gives_its_matrix_or_a_clear_error(form, tmp_path):
    path, rng, refused = tmp_path / f"m.{form.split(',')[0]}", np.random.default_rng(0), 0
    if form == "h5":
        with h5py.File(path, "w", libver="latest") as file:
            write_group(file, "csr", format="csr")
    elif form == "mtx.gz":
        with gzip.open(path, "wb") as file:
            io.mmwrite(file, MATRIX, precision=17)
    else:
        sparse.save_npz(path, MATRIX, form == "npz")
    whole = path.read_bytes()
    for turn in range(200):
        changed, at = bytearray(whole), rng.integers(len(whole))
        changed[at] ^= rng.integers(1, 256)
        path.write_bytes(changed if turn % 4 else whole[:at])
        try:
            assert np.array_equal(read(path), MATRIX.toarray()), at
        except disklp.InputError:
            refused += 1
    assert refused > 100


def test_a_symmetric_file_is_checked_and_factored(tmp_path):
    matrix, b, path = stokes(9), np.ones(243), tmp_path / "m.mtx"
    for symmetry in ("symmetric", "general"):
        io.mmwrite(path, matrix, symmetry=symmetry)
        with factor.ldl(path, indefinite=True) as f:
            assert backward_error(matrix, f.solve(b), b) < 1e-13 and f.inertia == (162, 81, 0)
    io.mmwrite(path, sparse.triu(matrix))
    with pytest.raises(
        disklp.InputError, match=r"not symmetric: its entries \(1, 0\) and \(0, 1\)"
    ):
        factor.ldl(path, indefinite=True)
    with factor.ldl(path, indefinite=True, triangle="upper") as f:
        assert backward_error(matrix, f.solve(b), b) < 1e-13
