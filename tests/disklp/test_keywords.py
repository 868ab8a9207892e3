"""Messages name an option as their caller spells it."""

import dataclasses
import logging
import re

import numpy as np
import pytest

import disklp
import factor
from disklp.api.matrix_solving import solve_matrix_model
from disklp.cli.main import main
from disklp.common.keywords import boundary
from disklp.common.options import Options, flag
from disklp.generated.matrix_model import MatrixModel
from tests.programs import write

MAXIMIZED = "*SENSE:Maximize\nNAME\nROWS\n N c\nCOLUMNS\n x c -1\nENDATA\n"


@pytest.fixture
def model(tmp_path):
    return write(tmp_path / "model.h5", [1], [[1]], 1)


@pytest.mark.parametrize(
    ("written", "spelled"),
    [
        ("--core 64M is too small", 'core="64M" is too small'),
        ("--factor-core 1000, or --core 2G.", 'factor_core=1000, or core="2G".'),
        ("--no-crossover needs --method interior", 'no_crossover=True needs method="interior"'),
        ("--time-limit 1e-09 ran out", "time_limit=1e-09 ran out"),
        ("--threads: 0 is not whole", "threads=0 is not whole"),
        ("--no-presolve: 3 is not True", "no_presolve=3 is not True"),
        ("--sense overrides it", "sense= overrides it"),
        ("use another disk (--scratch)", "use another disk (scratch=)"),
        ("add --solution FILE", "add solution=FILE"),
        ("Gurobi's way; --lp-dialect cplex isn't", "Gurobi's way; lp_dialect=\"cplex\" isn't"),
        ("row 'a --core b' needs --factor lu", "row 'a --core b' needs factor=\"lu\""),
    ],
)
def test_an_option_becomes_a_keyword(written, spelled):
    assert boundary.spelled(written) == spelled


@pytest.mark.parametrize(
    "text",
    [
        "pip install --upgrade linopy",
        "no --cores and no --core-size",
        "cannot read runs/--core or a--core or --core.mps or --core/m.mps",
        "row \"it's --core 1M\" and column '--core' and 'cut --core",
        "name a file that `disklp solve --stats` wrote",
    ],
)
def test_other_text_stays(text):
    assert boundary.spelled(text) == text


@pytest.mark.parametrize("option", dataclasses.fields(Options), ids=lambda option: option.name)
def test_every_option_has_its_keyword(option):
    assert re.fullmatch(
        f"give {option.name}=(True)?", boundary.spelled(f"give {flag(option.name)}")
    )


@pytest.mark.parametrize(
    "call",
    [
        lambda model: disklp.solve(model, core="1k"),
        lambda model: disklp.tune(model, core="1k"),
        lambda model: disklp.linprog([1], options={"core": "1k"}),
        lambda model: disklp.ModelWriter(model, row_lower=[0], row_upper=1, core="1k"),
        lambda model: factor.factorize(np.eye(50), core="1k"),
        lambda model: factor.ldl(np.eye(50), core="1k"),
    ],
)
def test_a_refused_budget_is_named_by_its_keyword(model, call):
    with pytest.raises(disklp.BudgetError, match='^core="1k" is too small') as refusal:
        call(model)
    assert refusal.value.needed > 1024


def test_the_command_line_keeps_its_flags(model, capsys):
    assert main(["solve", str(model), "--core", "1k"]) == 1
    assert "--core 1k is too small" in capsys.readouterr().err


def test_a_path_that_looks_like_an_option_stays(tmp_path):
    path = tmp_path / "run --core 8M of" / "a --threads"
    for call in (lambda: disklp.solve(path), lambda: disklp.solve("m", stats=path)):
        with pytest.raises(disklp.Error, match="run --core 8M of"):
            call()


def test_a_notice_names_the_keyword(tmp_path, caplog):
    (path := tmp_path / "a --sense max.mps").write_text(MAXIMIZED)
    with caplog.at_level(logging.INFO, "disklp"):
        disklp.solve(path)
    assert "sense= overrides it" in caplog.text and 'sense="max' not in caplog.text


def test_a_warning_and_a_plugins_log_name_the_keyword(tmp_path, monkeypatch):
    monkeypatch.delenv("DISKLP_SCRATCH_IN_RAM")
    monkeypatch.setattr("ooc.workspace.is_in_memory", lambda folder: True)
    words = "beyond core=: name a folder on a disk with scratch=$"
    program = MatrixModel(
        np.random.default_rng(0).random(200_000), np.ones((1, 200_000)), 1.0, 2.0, 0.0, 1.0
    )
    with pytest.warns(UserWarning, match=words):
        solve_matrix_model(program, {"core": "3M"}, False, tmp_path / "log")
    assert re.search(words, (tmp_path / "log").read_text(), re.MULTILINE)
    with pytest.warns(UserWarning, match=words):
        factor.factorize(np.eye(300) + 1, factor_core="64k").close()


def test_a_tuning_speaks_in_keywords_but_gives_a_command(tmp_path):
    path = str(tmp_path / "stairs.h5")
    assert main(["generate", "staircase", "6", "3", path]) == 0
    *findings, command = str(disklp.tune(path, core="64M", time_limit=1e9)).splitlines()
    assert 'core="' in findings[-1] and "--" not in "".join(findings)
    assert command.startswith("disklp solve") and "--core" in command
