"""`tune`. No test here depends on which trial was the fastest."""

import dataclasses
import json
import math
import shlex
from xml.etree import ElementTree

import pytest

import disklp
from disklp.analysis.tuning.findings import Findings, Tuning
from disklp.analysis.tuning.prediction import predicted_trials
from disklp.analysis.tuning.trials import Point, Setting, Timing, Trial, timed_solve
from disklp.cli.main import main
from disklp.common.options import Options
from tests.programs import planted, write


@pytest.fixture
def model(tmp_path):
    program, objective = planted(3, 150, 300, 0.05)
    store = write(tmp_path / "model.h5", **program)
    assert main(["convert", str(store), str(tmp_path / "my model.mps")]) == 0
    return tmp_path / "my model.mps", objective


@pytest.fixture(autouse=True)
def one_round(monkeypatch):
    monkeypatch.setattr("disklp.analysis.tuning.search.ROUNDS", 1)


def timing(core, seconds, size=20, course=(), is_whole=True, spills=True, **figures):
    """A solve of 1,000 rows. `course` has its seconds, iterations and objective."""
    points = [Point(0.0, 0, None), *(Point(*each) for each in course or [(seconds, 100, None)])]
    done, fill = points[-1].iterations, 0.5 if spills else None
    trial = Trial(core, None, size, done, seconds / done, 0, 0, fill, 0, spills, 0, ("primal",))
    return Timing(dataclasses.replace(trial, **figures), is_whole, seconds, points, 1000, core)


def predicted(*timings, reading=0.0):
    by_setting = {}
    for each in timings:
        by_setting.setdefault((each.trial.core, each.trial.record_size), []).append(each)
    return predicted_trials(by_setting, reading)


def found(*timings):
    options = Options(core=timings[0].trial.core)
    return Tuning(Findings("m.h5", options, predicted(*timings), False, 0.0))


def test_the_trials_compare_and_the_command_solves(model, tmp_path, scratch, capsys):
    path, objective = model
    plot = tmp_path / "plot.svg"
    line = "--factor-core 32k --record-sizes 4,32 --time-limit 1e9 --json --plot"
    assert main(["tune", str(path), *line.split(), str(plot)]) == 0
    figures = json.loads(capsys.readouterr().out)
    trials = {(each["factor_core"], each["record_size"]): each for each in figures["trials"]}
    assert set(trials) == {(32768 >> n, size) for n in range(3) for size in (4, 32)}
    assert figures["record_size_matters"]
    assert all(each["whole_solves"] and each["seeks_per_iteration"] for each in trials.values())
    ranked = sorted(trials.values(), key=lambda each: each["predicted_seconds"])
    assert [each["rank"] for each in ranked] == [1, 2, 3, 4, 5, 6]
    assert 1 >= trials[8192, 4]["record_fill"] > trials[8192, 32]["record_fill"] > 0
    assert len(ElementTree.parse(plot).findall("{*}polyline")) == 2
    assert not list(scratch.iterdir())
    assert main([*shlex.split(figures["command"])[1:], "--json"]) == 0
    solved, best = json.loads(capsys.readouterr().out), figures["options"]
    assert solved["objective"] == pytest.approx(objective)
    assert solved["iterations"] == trials[best["factor_core"], best["record_size"]]["iterations"]


@pytest.mark.slow
@pytest.mark.parametrize("family", ["transport 40", "quantile 3000 3", "minimax 1500 3"])
def test_each_trial_is_the_solve_that_its_setting_makes(tmp_path, family):
    assert main(["generate", *family.split(), str(path := tmp_path / "m.h5")]) == 0
    trials = disklp.tune(path, core="64M", record_sizes=[20], time_limit=1e9).to_dict()["trials"]
    assert len(trials) > 1 and (trials[0]["methods"] == ["network"]) == ("transport" in family)
    for trial in trials:
        stats = disklp.solve(path, core=trial["core"]).stats
        assert (trial["iterations"], trial["methods"][0]) == (stats["iterations"], stats["method"])
        assert stats["has_basis"]


def test_a_large_text_is_read_once_and_tried_only_in_budgets_that_read_it(
    model, monkeypatch, capsys
):
    monkeypatch.setattr("disklp.analysis.tuning.search._SMALL_TEXT", 0)
    trials = disklp.tune(model[0], core="64M", time_limit=1e9).to_dict()["trials"]
    assert main(["inspect", str(model[0]), "--json"]) == 0
    least = json.loads(capsys.readouterr().out)["least_core"]
    assert least <= trials[-1]["core"] < 1.01 * least


def test_where_nothing_spills_it_says_so(model, capsys):
    tuning = disklp.tune(model[0], core="1G", record_sizes=[20], time_limit=1e9)
    trials = tuning.to_dict()["trials"]
    assert not trials[0]["spills"] and trials[-1]["spills"]
    assert all(each["core"] <= 2**30 for each in trials)
    assert disklp.solve(model[0], **tuning.least).objective == pytest.approx(model[1])
    assert capsys.readouterr() == ("", "")
    assert "makes no difference" in str(found(timing(64, 100, spills=False)))


def test_a_trial_that_is_stopped_has_its_course_so_far(model):
    setting = Setting(1 << 26, None, 20)
    stopped = timed_solve(model[0], Options(iteration_limit=50), setting, math.inf, 1e15)
    assert not stopped.is_whole
    assert (stopped.course[0].iterations, stopped.course[-1].iterations) == (0, 50)


def test_a_whole_solve_counts_with_its_least_time_and_the_reading():
    (trial,) = predicted(timing(64, 12), timing(64, 10), timing(64, 15), reading=1.0)
    assert (trial.predicted_seconds, trial.high_seconds, trial.whole_solves) == (11, 16, 3)


def test_a_stopped_solve_is_placed_by_its_objective_and_not_by_its_iterations():
    guide = timing(64, 10, course=[(1, 10, 90.0), (2, 20, 50.0), (10, 100, 0.0)])
    slow = timing(8, 6, course=[(6, 600, 50.0)], is_whole=False)
    trial = predicted(guide, slow)[1]
    assert trial.seconds_per_iteration < guide.trial.seconds_per_iteration
    assert 6 < trial.low_seconds < trial.predicted_seconds == pytest.approx(30)
    assert trial.high_seconds > 60 and not trial.whole_solves


def test_without_an_objective_a_stopped_solve_is_placed_by_its_iterations():
    guide = timing(64, 10, course=[(1, 50, None), (10, 100, None)])
    slow = timing(8, 3, course=[(3, 50, None)], is_whole=False)
    assert predicted(guide, slow)[1].predicted_seconds == pytest.approx(30)


def test_where_no_solve_ends_the_ranges_are_wide_and_it_says_so():
    fast = timing(64, 4, course=[(1, 100, None), (4, 200, None)], is_whole=False)
    slow = timing(8, 3, course=[(3, 100, None)], is_whole=False)
    first, second = predicted(fast, slow)
    assert second.predicted_seconds == pytest.approx(3 * first.predicted_seconds)
    assert first.high_seconds > 10 * first.low_seconds
    assert "No trial reached the end" in str(found(fast, slow))


def test_a_prediction_does_not_displace_a_measurement_within_its_range():
    guide = timing(64, 10, course=[(5, 50, None), (10, 100, None)])
    tuning = found(guide, timing(8, 4, course=[(4, 50, None)], is_whole=False))
    assert [each["rank"] for each in tuning.to_dict()["trials"]] == [2, 1]
    assert tuning.options["core"] == tuning.least["core"] == 64


def test_the_least_budget_is_the_smallest_within_a_tenth_of_the_best():
    larger = timing(64, 120), timing(64, 100, 10), timing(32, 130), timing(32, 109, 5)
    tuning = found(*larger, timing(16, 111, 5))
    assert tuning.command == "disklp solve m.h5 --core 64 --record-size 10"
    assert tuning.least == {"core": 32, "record_size": 5}
    assert "should take 100 s (80 to 125)" in str(tuning)
    assert str(tuning).splitlines()[-1] == tuning.command


def test_noise_does_not_displace_the_usual_setting():
    assert found(timing(64, 102), timing(64, 100, 10)).options["record_size"] == 20
    times = {64: 150, 32: 100, 16: 160}
    in_core = found(*(timing(core, seconds, spills=False) for core, seconds in times.items()))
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
