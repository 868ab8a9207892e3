"""LP files through the commands, and the public models through LP files."""

import json
import subprocess
import sys

import highspy
import pytest

import disklp
from disklp.cli.main import main
from disklp.io.lp.writer import write_lp
from tests.disklp.mps_models import Log, read, read_store

PLANT = "max 3 doors + 5 windows st doors <= 4 2 windows <= 12 3 doors + 2 windows <= 18 end"


def optimum_by_highs(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()


@pytest.fixture
def plant(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plant.lp").write_text(PLANT)


def test_an_lp_file_is_solved_verified_and_inspected(plant, capsys):
    assert main("solve plant.lp --solution x.csv --json".split()) == 0
    assert json.loads(capsys.readouterr().out)["objective"] == pytest.approx(36)
    assert main("inspect plant.lp --json".split()) == 0
    figures = json.loads(capsys.readouterr().out)
    assert (figures["sense"], figures["rows"], figures["nonzeros"]) == ("maximize", 3, 4)
    assert main(f"verify plant.lp x.csv --core {figures['least_core']}".split()) == 0


def test_an_lp_file_comes_through_a_pipe():
    command = [sys.executable, "-m", "disklp", "solve", "-", "--json"]
    done = subprocess.run(command, input=PLANT, capture_output=True, text=True, check=True)
    assert json.loads(done.stdout)["objective"] == pytest.approx(36)


def test_a_model_goes_through_every_format_unchanged(plant):
    names = ["plant.lp", "a.lp.gz", "b.mps", "c.LP.xz", "d.h5", "e.lp.bz2", "f.lp"]
    for source, target in zip(names, names[1:], strict=False):
        assert main(["convert", source, target]) == 0
    assert read("f.lp") == read("plant.lp")


@pytest.mark.parametrize("family", ["transport 12", "minimax 15100 2"])
def test_a_generated_lp_file_has_the_optimum_of_its_store(plant, family):
    for out in ("m.lp", "m.h5"):
        assert main(["generate", *family.split(), out]) == 0
    expected = pytest.approx(disklp.solve("m.h5").objective, rel=1e-7)
    assert disklp.solve("m.lp").objective == expected and optimum_by_highs("m.lp") == expected


def test_a_negative_upper_bound_alone_is_infeasible_and_the_message_says_why(plant, capsys):
    with open("m.lp", "w") as file:
        file.write("min x\nst x + y >= -5\nbounds\n x <= -1\nend")
    assert main(["solve", "m.lp"]) == 3
    assert "m.lp:4: a negative upper bound" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["forplan", "boeing1", "e226", "pilot4", "blend", "capri"])
def test_a_netlib_model_keeps_its_optimum_in_an_lp_file(
    models, reference, tmp_path, workspace, name
):
    """Among them are ranges, a constant, free columns, and names with blanks or of digits."""
    path, copy = f"netlib/{name}.mps.gz", tmp_path / "copy.lp"
    write_lp(read_store(models / path, workspace, Log()), copy, workspace, Log())
    expected = pytest.approx(float(reference[path]["objective"]), 1e-7, 1e-7)
    assert disklp.solve(copy).objective == expected and optimum_by_highs(copy) == expected
