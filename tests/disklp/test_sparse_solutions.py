"""Solution files that leave out the columns at zero."""

import h5py
import numpy as np
import pytest
from scipy import sparse

import disklp
from disklp.cli.main import main
from disklp.common.progress import Progress
from disklp.io.solution import verify_solution, write_solution
from ooc.lp.array_source import ArraySource
from ooc.lp.solution import BasisStatus, Status
from ooc.lp.source import ColumnBlock, Objective
from ooc.names import NumberedNames
from tests.disklp.claims import INF, Claim, make_model
from tests.programs import write

FORMATS = ["csv", "sol", "h5"]
COUNT = 30_000
LISTED = [0, 8191, 8192, *range(9000, 11_500), COUNT - 1]


def chosen(workspace, named):
    """A model whose optimum is 1 in the listed columns, and 0 in the others."""
    x = np.zeros(COUNT)
    x[LISTED] = 1.0
    matrix = sparse.csc_array((np.ones(COUNT), np.arange(COUNT) % 3, np.arange(COUNT + 1)))
    claim = Claim(Status.OPTIMAL, x, np.zeros(3), places=BasisStatus.LOWER + x)
    if named:
        names = [f"C{k}" for k in range(COUNT)]
        return make_model(workspace, 1 - 2 * x, matrix, upper=1, column_names=names), claim
    entries = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32), matrix.data
    block = ColumnBlock(0, 1 - 2 * x, np.zeros(COUNT), np.ones(COUNT), *entries)
    free = np.full(3, -INF), np.full(3, INF)
    return ArraySource(block, free, Objective(), workspace.budget), claim


def written(path, source, claim, workspace):
    write_solution(path, source, claim, workspace, Progress(), sparse=True)
    return path


@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize("form", FORMATS)
def test_only_columns_off_zero_are_listed_and_the_file_verifies(tmp_path, workspace, form, named):
    source, claim = chosen(workspace, named)
    path = written(tmp_path / f"a.{form}", source, claim, workspace)
    if form == "h5":
        with h5py.File(path) as file:
            assert file["columns/index"][:].tolist() == LISTED
            names = file["columns/name"].asstr()[:].tolist()
    else:
        names = [word for word in path.read_text().replace(",", " ").split() if word[0] == "C"]
    assert names == [f"C{k}" for k in LISTED]
    verdict = verify_solution(source, path, workspace, Progress())
    assert verdict.holds and verdict.objective == -len(LISTED)


@pytest.mark.parametrize("form", FORMATS)
def test_numbered_columns_are_not_walked_through(tmp_path, workspace, monkeypatch, form):
    walked, honest = set(), NumberedNames.__next__
    monkeypatch.setattr(NumberedNames, "__next__", lambda it: walked.add(it.prefix) or honest(it))
    source, claim = chosen(workspace, named=False)
    path = written(tmp_path / f"a.{form}", source, claim, workspace)
    assert verify_solution(source, path, workspace, Progress()).holds and walked == {b"R"}


@pytest.mark.parametrize("named", [True, False])
def test_a_changed_sparse_file_fails(tmp_path, workspace, named):
    source, claim = chosen(workspace, named)
    path = written(tmp_path / "a.csv", source, claim, workspace)
    text = path.read_text()

    def verify(old, new):
        path.write_text(text.replace(old, new))
        return verify_solution(source, path, workspace, Progress())

    assert verify("column,C8192,1,-1,upper\n", "").reason.startswith("column 'C8192' is not at")
    assert verify("C8192,1,-1", "C8192,1,-2").reason.startswith("column 'C8192' has a reduced")
    for name in ("C8191", "C7", "C08192", "D8192", "C", "C8x", f"C{COUNT}", "C" + "9" * 30):
        with pytest.raises(disklp.InputError, match=f":5: the model has no column '{name}' after"):
            verify("C8192,", f"{name},")
    with pytest.raises(disklp.InputError, match="'C8191' stands where the model has 'C1'"):
        verify("others,,0,,lower\n", "")


@pytest.mark.parametrize(
    ("at", "index", "cause"),
    [(0, -1, "increase"), (2, 8191, "increase"), (-1, COUNT, "no column"), (1, 5, "stands where")],
)
def test_a_wrong_index_in_hdf5_is_refused(tmp_path, workspace, at, index, cause):
    source, claim = chosen(workspace, named=True)
    path = written(tmp_path / "a.h5", source, claim, workspace)
    with h5py.File(path, "r+") as file:
        file["columns/index"][at] = index
    with pytest.raises(disklp.InputError, match=cause):
        verify_solution(source, path, workspace, Progress())


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize(
    ("code", "program"),
    [
        (0, {"cost": [1, 1, 1], "matrix": [[1, 1, 1]]}),
        (3, {"cost": [1, 1, 1], "matrix": [[1, 1, 1]], "row_upper": -1}),
        (4, {"cost": [1, -1, 0], "matrix": [[1, 1, -1]], "row_upper": 0}),
    ],
)
def test_the_command_writes_and_verifies_every_status(tmp_path, form, code, program):
    model, path = str(write(tmp_path / "m.h5", **program)), str(tmp_path / f"a.{form}")
    assert main(["solve", model, "--solution", path, "--sparse-solution"]) == code
    assert main(["verify", model, path]) == 0


def test_the_option_needs_a_file():
    with pytest.raises(disklp.OptionError, match="add solution=FILE"):
        disklp.solve("model.mps", sparse_solution=True)
