"""The interior point in a run's figures, in its progress, and in `inspect` and `tune`."""

import io
import itertools
import json
import shlex
import sys
from xml.etree import ElementTree

import pytest

import disklp
from disklp.cli import display
from disklp.cli.main import main
from disklp.pipeline import monitor
from ooc.workspace import Workspace
from tests.programs import least_core

ALONE = {"method": "interior", "crossover": False}


@pytest.fixture
def model(tmp_path):
    assert main(["generate", "energy", "3", "100", str(tmp_path / "energy.h5")]) == 0
    return tmp_path / "energy.h5"


@pytest.fixture
def saved(model):
    """A spilled run's statistics, with its report beside them."""
    path, core = model.with_suffix(".json"), least_core(model, **ALONE)
    report = model.with_suffix(".html")
    disklp.solve(model, core=core, stats=path, report=report, iteration_limit=3, **ALONE)
    return path


def printed(capsys, *words):
    assert main(list(map(str, words))) == 0
    return " ".join(capsys.readouterr().out.split())


def test_vectors_on_disk_show_in_the_summary_the_advice_and_the_report(saved, capsys):
    run, page = json.loads(saved.read_text()), saved.with_suffix(".html").read_text()
    assert run["io"]["vectors"]["bytes_read"] > run["interior"]["vectors_on_disk"] > 0
    for text in printed(capsys, "inspect", saved), page:
        assert f"with {run['interior']['dense_columns']} dense columns" in text
        assert "vectors were on disk" in text and f"in {run['interior']['units']} units" in text
        assert "the solution is an interior point" in text and "basis factor" not in text
    assert "<td>vectors</td>" in page and 'data-series="gap"' in page


def test_the_budget_that_the_advice_names_keeps_the_vectors_in_core(model, saved, capsys):
    advice = json.loads(printed(capsys, "inspect", saved, "--json"))["advice"]
    core = next(line for line in advice if "vectors" in line).split("--core ")[1].split()[0]
    result = disklp.solve(model, core=core, iteration_limit=1, **ALONE)
    assert not result.stats["interior"]["vectors_on_disk"]
    assert "its vectors  in core" in str(result)


def test_a_run_saved_without_the_later_figures_opens_and_a_damaged_one_does_not(saved, capsys):
    run = json.loads(saved.read_text())
    del run["io"]["vectors"], run["has_basis"], run["methods"]
    for name in ("system", "units", "vectors_on_disk", "replaced_pivots"):
        del run["interior"][name]
    saved.write_text(json.dumps(run))
    assert "its vectors" not in printed(capsys, "inspect", saved)
    for damaged in run["interior"] | {"vectors_on_disk": "many"}, [], {}:
        saved.write_text(json.dumps(run | {"interior": damaged}))
        assert main(["inspect", str(saved)]) == 1
        assert "no sound figure for 'interior" in capsys.readouterr().err


def test_the_stages_come_in_order_and_only_iterations_have_residuals(model, monkeypatch):
    monkeypatch.setattr(monitor, "_REPORT_EVERY", -1.0)
    seen = []
    options = {"core": "4M", "iteration_limit": 2}
    disklp.solve(model, callback=seen.append, **options, **ALONE)
    stages = [stage for stage, _ in itertools.groupby(each.stage for each in seen)]
    unsure = ("presolve", "postsolve")  # so short that they may end before anything asks
    stages = [stage for stage in stages if stage not in unsure]
    assert stages == ["scaling", "ordering", "solving", "checking"]
    assert {each.stage for each in seen if each.gap is not None} == {"solving"}


def test_a_narrow_terminal_shows_the_residuals_and_the_gap(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    monkeypatch.setattr(display, "_QUIET_SECONDS", 0.0)
    monkeypatch.setenv("COLUMNS", "60")
    monkeypatch.setenv("TERM", "xterm")
    with display.TerminalProgress() as progress:
        progress.update(
            "solving", "interior point, iteration 12, objective 1.2345678e+09, gap 7e-03"
        )
    assert "7e-03" in terminal.getvalue()


@pytest.mark.parametrize("form", ["h5", "mps"])
def test_what_inspect_names_for_the_interior_point_holds(model, form, capsys, monkeypatch):
    path = model.with_name(f"copy.{form}")
    assert main(["convert", str(model), str(path)]) == 0
    figures = json.loads(printed(capsys, "inspect", path, "--json"))
    needs, simplex = figures["methods"]["interior"], figures["methods"]["simplex"]
    assert needs["least_core"] < simplex["least_core"] == least_core(path, method="dual")
    assert needs["system"] == "augmented" and "dense columns" in printed(capsys, "inspect", path)
    tight = json.loads(printed(capsys, "inspect", path, "--json", "--core", needs["least_core"]))
    assert tight["methods"]["interior"]["system"] == "augmented"
    used, remove = [], Workspace.remove_file

    def measuring(workspace, file):
        used.append(sum(each.stat().st_size for each in workspace.folder.iterdir()))
        remove(workspace, file)

    monkeypatch.setattr(Workspace, "remove_file", measuring)
    least = disklp.solve(path, core=needs["least_core"], iteration_limit=2, presolve=False, **ALONE)
    assert least.stats["iterations"] == 2 and least.stats["interior"]["vectors_on_disk"]
    assert needs["disk_bytes"] / 10 < max(used) <= needs["disk_bytes"]
    ample = disklp.solve(path, core=needs["no_spill_core"], iteration_limit=1, **ALONE).stats
    assert not ample["io"]["vectors"]["writes"] and not ample["interior"]["peak_elements_on_disk"]


@pytest.mark.slow
def test_tune_times_the_interior_point_where_the_budget_holds_no_simplex(
    model, tmp_path, capsys, monkeypatch
):
    monkeypatch.setattr("disklp.analysis.tuning.search.ROUNDS", 1)
    plot = tmp_path / "plot.svg"
    line = "tune", model, "--core", "4M", "--time-limit", "1e9", "--plot", plot, "--json"
    figures = json.loads(printed(capsys, *line))
    trials = figures["trials"]
    assert figures["method"] == "interior" and not figures["record_size_matters"]
    assert len(trials) > 2 and trials[0]["core"] == 4 << 20
    assert all(each["methods"] == ["interior"] and each["whole_solves"] for each in trials)
    assert trials[-1]["bytes_per_iteration"] > trials[0]["bytes_per_iteration"]
    assert len(ElementTree.parse(plot).findall("{*}polyline")) == 1
    assert main([*shlex.split(figures["command"])[1:], "--json", "--iteration-limit", "1"]) == 5
    assert json.loads(capsys.readouterr().out)["methods"] == [{"name": "interior", "iterations": 1}]


@pytest.mark.slow
@pytest.mark.parametrize(("core", "crosses_over"), [("1M", False), ("1G", True)])
def test_tuning_the_interior_point_keeps_crossover_if_it_fits(
    tmp_path, core, crosses_over, monkeypatch
):
    monkeypatch.setattr("disklp.analysis.tuning.search.ROUNDS", 1)
    assert main(["generate", "energy", "2", "24", str(model := tmp_path / "m.h5")]) == 0
    tuning = disklp.tune(model, method="interior", core=core, time_limit=1e9)
    assert ("--no-crossover" not in tuning.command) == crosses_over
    assert "interior point" in str(tuning) and "record_size" not in tuning.options
    for keywords in tuning.options, tuning.least:
        result = disklp.solve(model, **keywords)
        assert result.status == "optimal" and result.stats["has_basis"] == crosses_over
