"""Models that are long on both sides, by the interior point with everything on disk."""

import logging

import numpy as np
import pytest
from scipy import sparse

import disklp
from disklp.cli.main import main
from disklp.generated.matrix_model import MatrixModel
from disklp.methods.simplex import selector
from disklp.pipeline.steps import Pipeline
from tests.disklp.test_interior import ran
from tests.marks import quick_for
from tests.memory import solve_within
from tests.programs import INF, arbitrary, by_highs, least_core, read, write
from tests.rough import judged, rough

ALONE = {"method": "interior", "crossover": False}


@pytest.fixture(scope="module")
def energy(tmp_path_factory):
    path = tmp_path_factory.mktemp("energy") / "energy.h5"
    assert main(["generate", "energy", "3", "120", str(path)]) == 0
    return path, by_highs(read(path))[1]


@pytest.fixture
def no_simplex(monkeypatch):
    """As on a model that is far too large for it, unless presolve leaves no row."""
    monkeypatch.setattr(
        Pipeline, "_simplex_shortfall", lambda it: it._model.source.shape.rows << 30
    )


def without_renewables(program):
    """The `energy` family with wind and solar so limited that the CO2 cap cannot be met."""
    by_rows = sparse.csr_array(program["matrix"])
    is_bound = np.diff(by_rows.indptr) == 1
    is_limit = is_bound & (program["row_upper"] < INF) & (program["row_upper"] > 0)
    return program | {
        "row_upper": np.where(is_limit, program["row_upper"] / 100, program["row_upper"])
    }


def cvar(scenarios, assets):
    """The portfolio of least conditional value at risk, as its users write it."""
    returns = np.random.default_rng(0).normal(0.01, 0.05, (scenarios, assets))
    losses = sparse.hstack([returns, np.ones((scenarios, 1)), sparse.eye_array(scenarios)])
    budget = np.concatenate([np.ones(assets), np.zeros(1 + scenarios)])
    count = assets + 1 + scenarios
    return {
        "cost": np.concatenate([np.zeros(assets), [1.0], np.full(scenarios, 20 / scenarios)]),
        "matrix": sparse.vstack([losses, budget[None]]),
        "row_lower": np.append(np.zeros(scenarios), 1.0),
        "row_upper": np.append(np.full(scenarios, INF), 1.0),
        "lower": np.where(np.arange(count) == assets, -INF, 0.0),
        "upper": np.full(count, INF),
        "maximize": False,
        "offset": 0.0,
    }


def test_auto_solves_without_a_basis_where_the_simplex_does_not_fit(energy, tmp_path, caplog):
    path, optimum = energy
    core, solution = least_core(path), tmp_path / "plan.csv"
    assert 2 * core < least_core(path, method="dual")
    with caplog.at_level(logging.INFO, "disklp"):
        result = solve_within(path, core, solution=solution)
    assert result.objective == pytest.approx(optimum, rel=1e-6) and ran(result) == ["interior"]
    assert result.basis is None and "ends without a basis" in caplog.text
    figures, io = result.stats["interior"], result.stats["io"]
    assert figures["system"] == "augmented" and figures["vectors_on_disk"]
    assert io["vectors"]["bytes_read"] > core
    assert main(["verify", str(path), str(solution), "--core", str(core)]) == 0


@pytest.mark.slow
def test_a_basis_that_does_not_fit_is_refused_at_the_start(energy, tmp_path):
    path, basis, seen = energy[0], tmp_path / "plan.bas", []
    with pytest.raises(disklp.BudgetError, match="write_basis") as refusal:
        disklp.solve(path, core=least_core(path), write_basis=basis, callback=seen.append)
    assert not any(snapshot.iterations for snapshot in seen)
    assert disklp.solve(path, core=refusal.value.needed, write_basis=basis).basis and basis.exists()


@pytest.mark.slow
def test_ample_memory_spills_nothing_and_less_costs_only_io(energy):
    ample, short = (
        disklp.solve(energy[0], core=core, presolve=False, **ALONE) for core in ("1G", "3M")
    )
    assert not any(
        ample.stats["io"].get(kind, {}).get("bytes_written") for kind in ("vectors", "panels")
    )
    assert short.stats["interior"]["elements"] < 1.3 * ample.stats["interior"]["elements"]
    assert short.objective == pytest.approx(ample.objective, rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("options", [{"threads": 3}, {"threads": 1, "direct_io": True}], ids=str)
def test_threads_and_direct_io_leave_the_answer(energy, options, monkeypatch):
    monkeypatch.setattr("ooc.vectors._LENGTH_FOR_THREADS", 0)
    monkeypatch.setattr("factor.symmetric.sizing._UNIT_FOR_THREADS", 0)
    usual = disklp.solve(energy[0], core="4M", threads=1, **ALONE)
    other = disklp.solve(energy[0], core="4M", **options, **ALONE)
    assert other.objective == pytest.approx(energy[1], rel=1e-6) and ran(other) == ["interior"]
    assert "direct_io" in options or np.array_equal(usual.x, other.x)


def test_auto_goes_straight_to_the_interior_point_where_its_analysis_favours_it(
    energy, monkeypatch
):
    monkeypatch.setattr(selector, "_FOR_A_NONZERO", 0)
    monkeypatch.setattr(selector, "_FOR_AN_ELEMENT", 200)
    result = disklp.solve(energy[0])
    assert ran(result)[:2] == ["interior", "crossover"] and result.basis is not None
    assert result.objective == pytest.approx(energy[1], rel=1e-9)


def test_snapshots_have_the_stage_the_residuals_and_the_gap(energy, monkeypatch):
    monkeypatch.setattr("disklp.pipeline.monitor._REPORT_EVERY", -1.0)
    seen = []
    disklp.solve(energy[0], callback=seen.append, **ALONE)
    gaps = [each.gap for each in seen if each.gap is not None]
    assert {"ordering", "solving", "checking"} <= {each.stage for each in seen}
    assert gaps[0] > 1 and gaps[-1] < 1e-3 and "gap" in next(s for s in seen if s.gap).detail
    assert all((each.primal_residual is None) == (each.gap is None) for each in seen)


@pytest.mark.slow
def test_a_cap_that_cannot_be_met_gets_a_certificate(energy, tmp_path):
    path = write(tmp_path / "model.h5", **without_renewables(read(energy[0])))
    core, solution = least_core(path), tmp_path / "proof.h5"
    result = disklp.solve(path, core=core, solution=solution)
    assert result.status == "infeasible" and ran(result) == ["interior"]
    assert main(["verify", str(path), str(solution), "--core", str(core)]) == 0


def test_bounds_that_cross_need_no_simplex(energy, tmp_path):
    program = read(energy[0])
    program["lower"][50], program["upper"][50] = 2.0, 1.0
    path = write(tmp_path / "model.h5", **program)
    result = disklp.solve(path, core=least_core(path))
    assert result.status == "infeasible" and "no value meets" in result.message


@pytest.mark.slow
@pytest.mark.parametrize("core", ["3M", "1G"])
def test_hundreds_of_dense_columns_never_fill_the_factor_in(tmp_path, core):
    program = cvar(600, 230)
    result = disklp.solve(write(tmp_path / "model.h5", **program), core=core, **ALONE)
    assert result.objective == pytest.approx(by_highs(program)[1], abs=1e-6)
    figures = result.stats["interior"]
    assert ran(result) == ["interior"] and figures["system"] == "augmented"
    assert figures["dense_columns"] >= 231 and figures["elements"] < 231**2


@pytest.mark.slow
@pytest.mark.parametrize("first", quick_for([0, 30], range(0, 300, 30)))
def test_every_verdict_comes_from_the_iterates(no_simplex, first):
    statuses = set()
    for seed in range(first, first + 30):
        status, objective = by_highs(program := arbitrary(seed))
        result = disklp.solve(MatrixModel(**program), presolve=seed % 2 == 0, **ALONE)
        assert (seed, result.status) == (seed, status)
        assert (result.objective or 0) == pytest.approx(objective or 0, rel=1e-6, abs=1e-6)
        statuses.add(status)
    assert len(statuses) == 3


@pytest.mark.slow
@pytest.mark.parametrize("first", quick_for([48], range(0, 384, 48)))
def test_a_rough_model_gets_no_wrong_verdict_without_the_simplex(no_simplex, first):
    outcomes = []
    for seed in range(first, first + 48):
        _, given, *truth = rough(seed)
        result = disklp.solve(MatrixModel(**given), **ALONE)
        outcomes.append(judged(given, *truth, result.status, result.objective))
    assert set(outcomes) <= {"right", "undecided"} and outcomes.count("right") >= 40


def test_trouble_gives_the_best_point_and_names_the_budget_for_the_simplex(
    energy, caplog, monkeypatch
):
    monkeypatch.setattr("disklp.methods.interior.method._MOST_ITERATIONS", 3)
    with caplog.at_level(logging.INFO, "disklp"):
        result = disklp.solve(energy[0], core=least_core(energy[0]), presolve=False)
    assert (
        result.status == "numerical_trouble" and len(result.x) == result.stats["model"]["columns"]
    )
    assert "the simplex could go on in core=" in caplog.text


@pytest.mark.slow
def test_the_infeasible_models_get_their_certificates(models):
    results = [disklp.solve(path, **ALONE) for path in sorted((models / "infeasible").iterdir())]
    assert {result.status for result in results} == {"infeasible"}
    assert sum(ran(result) == ["interior"] for result in results) >= 24
