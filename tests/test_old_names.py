"""Programs and pickles from before modules moved and classes were renamed."""

import gzip
import importlib
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import disklp
import factor
from ooc.old_names import MODULES, NAMES
from tests.fixtures.write import COLUMN_NAMES, COST, ROW_NAMES
from tests.fixtures.write_pickles import TANGENTS
from tests.programs import by_highs, read

ROOT = Path(__file__).parent.parent
V1 = ROOT / "tests" / "fixtures" / "v1"


@pytest.fixture(params=["as written", "pickled again"])
def load(request):
    def load(name):
        thing = pickle.loads(gzip.decompress((V1 / f"{name}.pickle.gz").read_bytes()))
        return thing if request.param == "as written" else pickle.loads(pickle.dumps(thing))

    return load


def in_new_process(code):
    subprocess.run([sys.executable, "-c", code], check=True, cwd=ROOT, timeout=300)


@pytest.mark.parametrize("old", MODULES)
def test_an_old_module_has_the_contents_of_the_new_and_hides_no_file(old):
    former, present = importlib.import_module(old), importlib.import_module(MODULES[old])
    for name in set(former.__all__) - set(NAMES):
        if not isinstance(getattr(present, name), type(sys)):
            assert getattr(former, name) is getattr(present, name)
    assert present.__name__ == present.__spec__.name == MODULES[old]
    path = ROOT.joinpath(*old.split("."))
    assert not path.with_suffix(".py").exists() and not (path / "__init__.py").exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    "code",
    [
        "from simplex.answer import Status, Place; assert Place.__name__ == 'BasisStatus'",
        "from ooc.source import ColumnBlock, Objective",
        "from disklp.solving import solve; import disklp; assert solve is disklp.solve",
        "import disklp; assert disklp.result.Result is disklp.Result",
        "import gzip, pickle; "
        "assert pickle.load(gzip.open('tests/fixtures/v1/plain.pickle.gz')).status == 'optimal'",
        "import sys, disklp, simplex; assert not {'numpy', 'disklp.result'} & set(sys.modules)",
    ],
)
def test_an_old_name_may_be_the_first_import_and_costs_nothing_until_then(code):
    in_new_process(code)


def test_submodules_and_renamed_classes_and_functions():
    import disklp.formats.mps.reader
    from disklp.check.judge import Verdict
    from disklp.checkpoint import earlier
    from disklp.formats.mps.writer import mps_writing_bytes, mps_writing_core
    from simplex.passes.fold import Fold

    from disklp.check import CheckReport
    from disklp.io.checkpoint.earlier import SavedCheckpoint
    from simplex.sifting.activity import NonbasicActivity

    assert disklp.formats.mps.reader.__doc__ == disklp.io.mps.reader.__doc__
    assert (Fold, earlier.Earlier, Verdict) == (NonbasicActivity, SavedCheckpoint, CheckReport)
    assert mps_writing_core is mps_writing_bytes
    exec("from simplex.answer import *; Place, Status", {})


def test_what_never_was_is_still_missing():
    with pytest.raises(ModuleNotFoundError, match="disklp.formats.nothing"):
        importlib.import_module("disklp.formats.nothing")
    with pytest.raises(ImportError, match="Nothing"):
        from disklp.result import Nothing  # noqa: F401


def test_a_pickled_optimum_is_whole(load):
    result = load("plain")
    assert type(result) is disklp.Result and result.status is disklp.Status.OPTIMAL
    assert result.objective == pytest.approx(by_highs(read(V1 / "store.h5"))[1])
    assert result.x @ COST + 7 == pytest.approx(result.objective)
    assert (result.column_names, result.row_names) == (COLUMN_NAMES, ROW_NAMES)
    assert [result.value(name) for name in COLUMN_NAMES] == result.x.tolist()
    assert [result.dual(name) for name in ROW_NAMES] == result.row_duals.tolist()
    assert result.nonzeros()[0].tolist() == np.flatnonzero(result.x).tolist()
    assert result.ray is None and result.basis == load("basis")
    assert result.to_dict() == result.stats and result.message == result.stats["message"]
    assert "optimal" in str(result) and "optimal" in repr(result)
    again = disklp.solve(V1 / "store.h5", read_basis=result.basis)
    assert again.stats["iterations"] == 0 and again.row_duals == pytest.approx(result.row_duals)


def test_a_pickled_result_of_a_tall_model_is_whole(load):
    result = load("tall")
    assert result.x == pytest.approx([0.5**0.5] * 2, abs=1e-3)
    assert result.row_duals.sum() == pytest.approx(result.objective) == 2**0.5
    assert len(result.basis.rows) == len(result.row_names) == TANGENTS
    assert result.dual(f"R{TANGENTS // 8}") == pytest.approx(2**0.5) and "optimal" in str(result)


def test_pickled_certificates_and_a_result_without_a_point(load):
    infeasible, unbounded, stopped = map(load, ("infeasible", "unbounded", "stopped"))
    assert (infeasible.status, infeasible.objective) == ("infeasible", None)
    assert infeasible.dual("R0") < 0
    assert unbounded.status == "unbounded" and unbounded.x.sum() >= 1
    assert unbounded.ray @ [-1, 1] < 0 <= unbounded.ray.min()
    assert (stopped.status, stopped.x, stopped.basis) == ("time_limit", None, None)
    assert all(result.status in str(result) for result in (infeasible, unbounded, stopped))


def test_a_pickled_snapshot_statuses_and_generated_model(load):
    snapshot = load("snapshot")
    assert snapshot == disklp.Snapshot(**vars(snapshot)) and snapshot.stage in repr(snapshot)
    assert all(old is disklp.Status(old.value) for old in load("statuses"))
    assert disklp.solve(load("generated")).objective == pytest.approx(7)


def test_a_pickled_tuning_is_whole(load):
    tuning = load("tuning")
    assert type(tuning) is disklp.Tuning and str(tuning).endswith(tuning.command)
    figures = tuning.to_dict()
    assert (figures["options"], figures["least"]) == (tuning.options, tuning.least)
    assert figures["trials"][0]["iterations"] > 0
    assert disklp.solve(V1 / "stairs.h5", **tuning.options).status == "optimal"


def test_pickled_errors_keep_their_classes_and_words(load):
    errors = load("errors")
    kinds = [disklp.BudgetError, disklp.OptionError, disklp.InputError, TypeError]
    kinds += [factor.SingularError, disklp.ClusterError, disklp.DiskError]
    assert all(isinstance(error, kind) for error, kind in zip(errors, kinds, strict=True))
    assert errors[0].needed > 100_000 and "is too small" in str(errors[0])
