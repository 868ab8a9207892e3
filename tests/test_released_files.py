"""Files of every format version, as the product wrote them, open whole."""

import json
import shutil
from pathlib import Path

import h5py
import pytest

import disklp
from disklp.cli.main import main
from tests.fixtures.write import COLUMN_NAMES, COLUMNS, COST, PLANT, ROW_NAMES, ROWS
from tests.programs import by_highs, read

VERSIONS = sorted(Path(__file__).with_name("fixtures").glob("v*"))


@pytest.fixture(params=VERSIONS, ids=lambda path: path.name, autouse=True)
def released(request, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(request.param, tmp_path / "released"))


@pytest.mark.parametrize("store", ["store.h5", "by-rows.h5"])
def test_a_store_holds_its_model(store):
    model = read(store)
    assert model["matrix"].toarray().tolist() == PLANT.tolist()
    for name, wanted in {"cost": COST, **ROWS, **COLUMNS}.items():
        assert model[name].tolist() == wanted
    assert (model["maximize"], model["offset"]) == (True, 7.0)


def test_a_store_keeps_its_names_and_a_basis_is_optimal():
    result = disklp.solve("store.h5", read_basis="basis.bas")
    assert (result.column_names, result.row_names) == (COLUMN_NAMES, ROW_NAMES)
    assert (result.status, result.stats["iterations"]) == ("optimal", 0)


@pytest.mark.parametrize("form", ["csv", "sol", "h5"])
@pytest.mark.parametrize("name", ["solution", "sparse"])
def test_a_solution_verifies(name, form):
    assert main(["verify", "store.h5", f"{name}.{form}"]) == 0


def test_a_saved_run_can_be_inspected(capsys):
    assert main(["inspect", "statistics.json", "--json"]) == 0
    objective = json.loads(capsys.readouterr().out)["objective"]
    assert objective == pytest.approx(by_highs(read("store.h5"))[1])


@pytest.mark.parametrize("name", ["simplex", "presolved", "interior"])
def test_a_checkpoint_resumes(name):
    result = disklp.solve("stairs.h5", checkpoint=f"{name}.h5")
    assert result.stats["resumed"]
    assert result.objective == pytest.approx(by_highs(read("stairs.h5"))[1])


def test_the_flags_of_a_checkpoint_put_the_columns_outside_at_their_bounds():
    with h5py.File("passes.h5") as file:
        assert file["basis_flags"][:].any()
    result = disklp.solve("boxed.h5", checkpoint="passes.h5")
    assert (result.status, result.stats["iterations"]) == ("optimal", 0)
    assert result.objective == pytest.approx(by_highs(read("boxed.h5"))[1])
