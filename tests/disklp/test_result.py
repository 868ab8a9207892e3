"""A solve from Python: its result, its callback and its log."""

import logging
import pickle
from pathlib import Path

import numpy as np
import pytest

import disklp
from disklp.cli.main import main
from disklp.pipeline import monitor
from disklp.results import names
from tests.disklp.test_command_line import PLANT
from tests.programs import planted, write


@pytest.fixture
def plant(tmp_path):
    (path := tmp_path / "plant.mps").write_text(PLANT)
    return path


@pytest.mark.parametrize("searched", [False, True])
def test_values_and_duals_are_found_by_name_when_the_model_is_gone(plant, monkeypatch, searched):
    if searched:
        monkeypatch.setattr(names, "_MOST_INDEXED", 0)
        monkeypatch.setattr(names, "_PIECE", 5)
    solved = disklp.solve(plant)
    plant.unlink()
    for result in (solved, pickle.loads(pickle.dumps(solved))):
        assert result.column_names == ["doors", "windows"]
        assert [result.value(name) for name in result.column_names] == pytest.approx([2, 6])
        assert [result.dual(name) for name in result.row_names] == pytest.approx([0, 1.5, 1])
        for wrong in ("door", "plant1", "doors\nwindows", "", 0):
            with pytest.raises(disklp.InputError, match="has no column"):
                result.value(wrong)


@pytest.mark.parametrize("family", ["transport 30", "minimax 20000 3"])
def test_a_model_without_names_answers_to_its_numbered_ones(tmp_path, family):
    assert main(["generate", *family.split(), str(tmp_path / "m.h5")]) == 0
    result = disklp.solve(tmp_path / "m.h5")
    assert [result.value(name) for name in result.column_names] == result.x.tolist()
    assert [result.dual(name) for name in result.row_names] == result.row_duals.tolist()
    for wrong in ("C01", f"C{len(result.x)}", "1"):
        with pytest.raises(disklp.InputError):
            result.value(wrong)


def test_a_result_prints_its_summary_and_the_solve_prints_nothing(plant, capfd, caplog):
    with caplog.at_level(logging.INFO, "disklp"):
        result = disklp.solve(plant)
    assert capfd.readouterr() == ("", "")
    assert "3 rows, 2 columns" in caplog.text
    assert str(result).splitlines()[:2] == ["status     optimal", "objective  36"]


@pytest.mark.parametrize("method", ["primal", "dual", "interior"])
def test_a_callback_sees_progress_and_can_stop_with_a_point(tmp_path, monkeypatch, method):
    monkeypatch.setattr(monitor, "_REPORT_EVERY", -1.0)
    program, objective = planted(3, 150, 300, 0.05)
    path, seen = write(tmp_path / "m.h5", **program), []
    whole = disklp.solve(path, method=method, callback=seen.append)
    assert whole.objective == pytest.approx(objective)
    assert [each.iterations for each in seen] == sorted(each.iterations for each in seen)
    assert (seen[-1].stage, seen[-1].iterations) == ("checking", whole.stats["iterations"])
    assert seen[-1].objective is None or seen[-1].objective == pytest.approx(objective)
    stopped = disklp.solve(path, method=method, callback=lambda now: now.iterations > 0)
    assert stopped.status == "interrupted"
    assert 0 < stopped.stats["iterations"] < whole.stats["iterations"]
    assert stopped.objective == pytest.approx(np.dot(program["cost"], stopped.x) + 5.0)


def test_a_callback_can_stop_the_reading_and_its_errors_come_through(plant, scratch):
    result = disklp.solve(plant, callback=lambda now: True)
    assert (result.status, result.x) == ("interrupted", None)
    with pytest.raises(ZeroDivisionError):
        disklp.solve(plant, callback=lambda now: now.stage == "solving" and 1 / 0)
    with pytest.raises(disklp.OptionError, match="callback"):
        disklp.solve(plant, callback=3)


def test_the_package_is_marked_as_typed():
    assert Path(disklp.__file__).with_name("py.typed").exists()
