"""`tune`. No test here depends on which trial was the fastest."""

import json
import shlex
from xml.etree import ElementTree

import pytest

import disklp
from disklp.analysis.tuning.findings import Findings, Tuning
from disklp.analysis.tuning.trials import Trial
from disklp.cli.main import main
from disklp.common.options import Options
from tests.programs import planted, write


@pytest.fixture
def model(tmp_path):
    program, objective = planted(3, 150, 300, 0.05)
    store = write(tmp_path / "model.h5", **program)
    assert main(["convert", str(store), str(tmp_path / "my model.mps")]) == 0
    return tmp_path / "my model.mps", objective


def trial(core, record_size, microseconds, spills=True):
    return Trial(core, None, record_size, 100, 1e-6 * microseconds, 0, 0, None, 0, spills, 0)


def found(trials, bytes_with_presolve=0):
    return Tuning(
        Findings("m.h5", Options(core=trials[0].core), trials, bytes_with_presolve, 0, 0.0)
    )


def test_the_trials_compare_and_the_command_solves(model, tmp_path, scratch, capsys):
    path, objective = model
    plot = tmp_path / "plot.svg"
    line = "--factor-core 32k --record-sizes 4,32 --time-limit 1e9 --json --plot"
    assert main(["tune", str(path), *line.split(), str(plot)]) == 0
    figures = json.loads(capsys.readouterr().out)
    trials = {(each["factor_core"], each["record_size"]): each for each in figures["trials"]}
    assert set(trials) == {(32768 >> n, size) for n in range(3) for size in (4, 32)}
    assert figures["start_iteration"] > 0 and figures["record_size_matters"]
    assert all(each["iterations"] > 10 and each["seeks_per_iteration"] for each in trials.values())
    assert 1 >= trials[8192, 4]["record_fill"] > trials[8192, 32]["record_fill"] > 0
    assert trials[8192, 4]["bytes_per_iteration"] < trials[8192, 32]["bytes_per_iteration"]
    assert len(ElementTree.parse(plot).findall("{*}polyline")) == 2
    assert not list(scratch.iterdir())
    assert main([*shlex.split(figures["command"])[1:], "--json"]) == 0
    solved = json.loads(capsys.readouterr().out)
    assert solved["objective"] == pytest.approx(objective)
    assert solved["factor"]["record_size"] == figures["options"]["record_size"]


def test_where_nothing_spills_it_says_so(model, capsys):
    tuning = disklp.tune(model[0], core="1G", record_sizes=[20], time_limit=1e9)
    trials = tuning.to_dict()["trials"]
    assert not trials[0]["spills"] and trials[-1]["spills"]
    assert all(each["core"] <= 2**30 for each in trials)
    assert disklp.solve(model[0], **tuning.least).objective == pytest.approx(model[1])
    assert capsys.readouterr() == ("", "")
    assert "makes no difference" in str(found([trial(64, 20, 100, spills=False)]))


def test_the_least_budget_is_the_smallest_within_a_tenth_of_the_best():
    trials = [trial(64, 20, 120), trial(64, 10, 100), trial(32, 20, 130), trial(32, 5, 109)]
    tuning = found([*trials, trial(16, 5, 111)])
    assert tuning.command == "disklp solve m.h5 --core 64 --record-size 10"
    assert tuning.least == {"core": 32, "record_size": 5}
    assert str(tuning).splitlines()[-1] == tuning.command
    assert found(trials, bytes_with_presolve=40).least == tuning.options


def test_noise_does_not_displace_the_usual_setting():
    assert found([trial(64, 20, 102), trial(64, 10, 100)]).options["record_size"] == 20
    in_core = found(
        [trial(64, 20, 150, False), trial(32, 20, 100, False), trial(16, 20, 160, False)]
    )
    assert (in_core.options["core"], in_core.least["core"]) == (64, 16)


def test_a_model_that_takes_no_iteration_has_nothing_to_tune(tmp_path, capsys):
    path = write(tmp_path / "m.h5", [1.0], [[1.0]], row_upper=1.0)
    assert main(["tune", str(path), "--time-limit", "1e9"]) == 0
    assert "nothing to tune" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("options", "error", "cause"),
    [
        ({"time_limit": 0}, disklp.InputError, "before the first trial"),
        ({"time_limit": 0, "method": "interior"}, disklp.InputError, "before the first trial"),
        ({"core": "20k"}, disklp.BudgetError, "too small"),
        ({"method": "interior", "record_sizes": [5]}, disklp.OptionError, "no records"),
        ({"solution": "x.csv"}, disklp.OptionError, "no option solution="),
        ({"record_sizes": [0]}, disklp.OptionError, "whole number"),
        ({"plot": "x.png"}, disklp.OptionError, "SVG"),
    ],
)
def test_what_cannot_be_tuned_is_refused(model, options, error, cause):
    with pytest.raises(error, match=cause):
        disklp.tune(model[0], **options)
