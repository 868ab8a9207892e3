"""`--stats`, the history in it, and what `inspect` says of a saved run."""

import json

import numpy as np
import pytest

import disklp
from disklp.cli.main import main
from disklp.results.advice import advice
from disklp.results.history import MOST_SAMPLES, History
from tests.programs import least_core, planted, write

MOVES = ("bytes_read", "bytes_written", "reads", "writes", "seeks")


@pytest.fixture
def model(tmp_path):
    return write(tmp_path / "model.h5", **planted(3, 150, 300, 0.05)[0])


def saved(model, **options):
    path = model.with_suffix(".json")
    result = disklp.solve(model, stats=path, **options)
    return result, json.loads(path.read_text()), path


def inspected(path, capsys):
    assert main(["inspect", str(path), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize("factor", ["lu", "cholesky", "product-form", "implicit-lu"])
def test_the_file_holds_the_result_and_a_history_that_ends_in_it(model, factor):
    result, run, _ = saved(model, factor=factor, factor_core="8k", presolve=False)
    assert (run["format"], run["version"]) == ("disklp statistics", 1)
    assert {name: run[name] for name in result.stats} == result.stats
    steps = [each["iterations"] for each in run["history"]]
    assert steps == sorted(steps) and len(set(steps)) > 3 and steps[-1] == run["iterations"]
    last = run["history"][-1]
    assert last["objective"] == pytest.approx(result.objective, rel=1e-7)
    assert last["elements_in_core"] + last["elements_on_disk"] == run["factor"]["elements"]
    assert 0 < max(each["elements_on_disk"] for each in run["history"])
    assert max(each["core"] for each in run["history"]) <= run["core"]["peak"]


@pytest.mark.parametrize("factor", ["cholesky", "implicit-lu", "product-form", "lu"])
@pytest.mark.parametrize("factor_core", [None, "8k"])
def test_the_pattern_has_every_element_of_a_fresh_factor(model, factor, factor_core):
    options = {"factor": factor, "factor_core": factor_core, "presolve": False}
    _, run, _ = saved(model, read_basis=disklp.solve(model).basis, **options)
    grid = np.array(run["pattern"])
    assert grid.sum() == run["factor"]["elements"] > 0
    assert np.triu(grid, 1).any() == (factor in ("lu", "product-form"))


def test_watching_does_not_change_the_solve(model):
    plain, watched = disklp.solve(model, factor_core="8k"), saved(model, factor_core="8k")[0]
    assert plain.stats["iterations"] == watched.stats["iterations"]
    assert np.array_equal(plain.x, watched.x)


def test_the_phases_add_up_to_the_files_and_the_holders_to_the_peak(model):
    _, run, _ = saved(model, factor_core="8k", solution=model.with_suffix(".csv"))
    for figure in MOVES:
        by_file, by_phase = (sum(c[figure] for c in run[of].values()) for of in ("io", "phases"))
        assert by_file == by_phase > 0
    assert run["phases"]["reinversions"]["bytes_written"] > 0
    assert run["phases"]["writing"]["bytes_written"] >= model.with_suffix(".csv").stat().st_size
    assert sum(run["core"]["holders"].values()) == run["core"]["peak"]


def test_a_long_history_stays_bounded_and_evenly_spread():
    history = History()
    for step in range(100_000):
        if history.wants_next():
            history.add({"step": step})
    steps = [each["step"] for each in history.samples]
    assert MOST_SAMPLES // 2 <= len(steps) < MOST_SAMPLES
    assert steps[0] == 0 and steps[-1] > 99_000 and len(set(np.diff(steps))) == 1


@pytest.mark.parametrize(
    "options",
    [{"time_limit": 0}, {"iteration_limit": 5}, {"method": "interior", "crossover": False}],
)
def test_any_ending_can_be_saved_reported_and_inspected(model, options, capsys):
    page = model.with_suffix(".html")
    result, _, path = saved(model, report=page, **options)
    assert inspected(path, capsys)["status"] == result.status
    assert f"<dd>{result.status}" in page.read_text()


def test_the_advice_on_a_spilled_factor_does_keep_it_in_core(model, capsys):
    (line, *_) = inspected(saved(model, factor_core="8k")[2], capsys)["advice"]
    _, run, path = saved(model, factor_core=line.split("--factor-core ")[1].split()[0])
    assert run["factor"]["peak_elements_on_disk"] == 0
    assert "makes no difference" in inspected(path, capsys)["advice"][0]


def advice_on(run, seconds_of_io, **changes):
    """The advice on this run, had it taken 100 s, so many of them for its records."""
    run = run | {"io": {kind: counts | {"seconds": 0.0} for kind, counts in run["io"].items()}}
    run["io"]["records"]["seconds"] = seconds_of_io
    return " ".join(advice(run | {"seconds": {"read": 0.0, "total": 100.0}} | changes))


def test_core_is_advised_only_with_the_time_that_it_saves(model):
    run = saved(model, factor="cholesky", factor_core="8k", record_size=80)[1]
    assert run["run"]["record_fill"] < 0.6
    run["phases"] = {}
    costly, cheap = advice_on(run, 40.0), advice_on(run, 1.0)
    assert "should keep it in core, and save at least 40 s (40% of the time)" in costly
    assert "only 1 s (1% of the time)" in cheap and "should" not in cheap
    assert "--record-size" not in costly + cheap


@pytest.mark.parametrize(
    ("peak", "seconds", "is_advised"), [(7, 60.0, True), (1, 60.0, False), (7, 4.0, False)]
)
def test_core_is_advised_for_passes_that_cost_time_for_want_of_it(model, peak, seconds, is_advised):
    run = saved(model)[1]
    core = run["core"] | {"budget": 8 << 20, "peak": peak << 20}
    text = advice_on(run, 0.0, core=core, pricing={"passes": 900, "seconds": seconds})
    assert ("--core 16M" in text) == ("save at least 30 s" in text) == is_advised


def test_the_budget_that_the_advice_names_keeps_the_panels_in_core(tmp_path):
    assert main(["generate", "energy", "3", "100", str(model := tmp_path / "energy.h5")]) == 0
    options = {"method": "interior", "crossover": False, "iteration_limit": 1}
    run = saved(model, core=least_core(model, **options), **options)[1]
    core = next(line for line in advice(run) if "factor" in line).split("--core ")[1].split()[0]
    assert not saved(model, core=core, **options)[1]["interior"]["peak_elements_on_disk"]


def test_inspect_prints_the_tables_of_a_run(model, capsys):
    _, run, path = saved(model, factor_core="8k")
    assert main(["inspect", str(path)]) == 0
    rows = {line.split("  ")[0]: line.split() for line in capsys.readouterr().out.splitlines()}
    assert rows["records"][3] == f"{run['io']['records']['reads']:,}"
    assert rows["growth"][1] == str(run["factor"]["reinversion_reasons"]["growth"])
    assert {"reinversions", next(iter(run["core"]["holders"]))} <= set(rows)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_run_may_be_saved_again_by_an_editor(model, encoding, capsys):
    _, run, path = saved(model)
    path.write_text(json.dumps(run, indent=2).replace("\n", "\r\n"), encoding)
    assert inspected(path, capsys)["iterations"] == run["iterations"]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: text[: len(text) // 2], "cut off"),
        (lambda text: '{"a": 1}', "not a run's statistics"),
        (lambda text: '{"a":' * 100_000, "damaged"),
        (lambda text: text.replace('"version": 1', '"version": 2'), "upgrade disklp"),
        (lambda text: text.replace('"seeks": ', '"seeks": "x", "y": ', 1), "io.model.seeks"),
        (lambda text: text.replace('"total": ', '"total": NaN, "y": '), "seconds.total"),
    ],
)
def test_a_damaged_run_is_refused_with_its_cause(model, change, cause, capsys):
    path = saved(model)[2]
    path.write_text(change(path.read_text()))
    assert main(["inspect", str(path)]) == 1
    assert cause in capsys.readouterr().err


def test_two_outputs_may_not_be_one_file_nor_the_model(model, tmp_path):
    with pytest.raises(disklp.OptionError, match="stats= and report= are both"):
        disklp.solve(model, stats=tmp_path / "a", report=tmp_path / "." / "a")
    with pytest.raises(disklp.InputError, match="the model itself"):
        disklp.solve(model, report=model)
