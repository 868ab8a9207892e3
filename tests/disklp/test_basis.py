"""The basis object, and the recorder that builds one."""

import pickle

import numpy as np
import pytest
from scipy import sparse

from disklp import InputError
from disklp.common.progress import Progress
from disklp.io.basis import Basis, BasisRecorder, open_start
from ooc.lp.solution import BasisStatus, Status
from ooc.workspace import Workspace
from tests.disklp.claims import Claim, make_model
from tests.memory import traced


@pytest.mark.parametrize(
    "columns",
    [
        ["basic", "lower", "upper", "free"],
        ("BASIC", 1, BasisStatus.UPPER, np.int8(3)),
        np.array(["basic", "lower", "upper", "free"]),
        np.arange(4),
        np.arange(4.0),
        range(4),
    ],
)
def test_places_are_words_or_numbers(columns):
    basis = Basis(columns, ["upper"])
    assert (basis.columns.tolist(), basis.rows.tolist()) == ([0, 1, 2, 3], [2])
    assert basis.columns.dtype == basis.rows.dtype == np.uint8


def test_a_basis_never_changes():
    given = np.array([0, 1], np.uint8)
    basis = Basis(given, [1])
    given[:] = 2
    for same in (basis, pickle.loads(pickle.dumps(basis))):
        assert same == Basis(["basic", "lower"], ["lower"])
        with pytest.raises(ValueError):
            same.columns.flags.writeable = True
        with pytest.raises(AttributeError):
            same.rows = [2]


def test_bases_differ_by_any_place():
    basis = Basis([0, 1], [1])
    assert all(basis != other for other in (Basis([0, 2], [1]), Basis([0, 1], [2]), [0, 1], None))
    assert Basis([], []) == Basis([], []) != Basis([1], [])


@pytest.mark.parametrize(
    ("columns", "rows", "cause"),
    [
        (["basic", "low"], [1], r"columns\[1\] is 'low'"),
        ([0], np.array([4]), r"rows\[0\] is 4"),
        (np.array([256]), [1], r"columns\[0\] is 256"),
        (np.array([0, -1]), [1], r"columns\[1\] is -1"),
        ([0, 1.5], [1], r"columns\[1\] is 1.5"),
        (np.array([False, True]), [1], r"columns\[0\] is False"),
        ([0, None], [1], r"columns\[1\] is None"),
        ([0, [1]], [1], r"columns\[1\] is \[1\]"),
        ("basic", [1], "columns is 'basic'"),
        ([0], None, "rows is None"),
        ([[0, 1]], [1], r"columns has shape \(1, 2\)"),
        ([0, 0], [0, 1], r"3 basic variables \(2 in columns, 1 in rows\): make it 2"),
        ([1], [1], "0 basic variables"),
    ],
)
def test_bad_places_are_refused_with_the_cause(columns, rows, cause):
    with pytest.raises(InputError, match=cause):
        Basis(columns, rows)


@pytest.mark.parametrize("core", [0, 1 << 20])
def test_a_recorded_basis_outlives_its_workspace_and_starts_a_solve(core, workspace):
    places = np.random.default_rng(0).integers(1, 4, 20_000)
    places[8000:17_000] = BasisStatus.LOWER
    places[[0, -1]] = BasisStatus.BASIC
    claim = Claim(Status.OPTIMAL, np.zeros(20_000), np.zeros(3), 0.0, places, [2, 0, 1])
    source = make_model(workspace, 0.0, sparse.csc_array((3, 20_000)))
    with Workspace("4M") as own:
        with traced() as memory:
            recorder = BasisRecorder(source, claim, core, own)
            for block in source.blocks():
                recorder.add(block, claim.columns(block))
            del block
        assert memory.kept <= core + 30_000  # the entries alone are 80,000 bytes
        assert (own.folder is None) == (core > 0)
    assert recorder.basis() == Basis(places, [2, 0, 1])

    start = open_start(recorder.basis(), source, workspace, Progress())
    given = np.concatenate([start.column_statuses(block).copy() for block in source.blocks()])
    assert (given.tolist(), start.row_statuses.tolist()) == (places.tolist(), [2, 0, 1])


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (Basis([0], [1]), "has 1 columns and 1 rows, and the model 2 and 1"),
        (Basis([0, 1], [1, 0]), "has 2 columns and 2 rows, and the model 2 and 1"),
        ([0, 1], "a disklp.Basis or the path of a basis file, not list"),
    ],
)
def test_a_start_that_does_not_fit_the_model_is_refused(given, cause, workspace):
    with pytest.raises(InputError, match=cause):
        open_start(given, make_model(workspace, 0.0, [[1, 1]]), workspace, Progress())
