"""Presolve, warm starts and the automatic choices, as a solve puts them together."""

import dataclasses
import logging
import pickle

import numpy as np
import pytest

import disklp
from disklp.transforms.presolve import Presolved
from factor.kinds import KINDS
from simplex.driver import Driver
from tests.marks import slow
from tests.programs import WAYS, least_core, planted, write


@pytest.fixture
def model(tmp_path):
    program, optimum = planted(3, 70, 160, density=0.1)
    return write(tmp_path / "model.h5", **program), pytest.approx(optimum)


@pytest.fixture
def log(caplog):
    caplog.set_level(logging.INFO, "disklp")
    return caplog


def test_auto_logs_what_it_chose_and_why(model, log):
    stats = disklp.solve(model[0]).stats
    assert (stats["factor"]["kind"], stats["method"]) == ("lu", "dual")
    assert stats["presolve"]["columns"] < 160
    for words in ("presolve leaves", "factor: lu in up to", "method: dual, since"):
        assert words in log.text


@pytest.mark.parametrize(
    ("options", "kind"),
    [
        ({"ordering": "natural"}, "cholesky"),
        ({"update": "product-form"}, "lu"),
        ({"factor_core": "1k"}, "cholesky"),
    ],
)
def test_auto_takes_the_factor_that_the_options_allow(model, options, kind):
    result = disklp.solve(model[0], **options)
    assert (result.stats["factor"]["kind"], result.objective) == (kind, model[1])


def test_presolve_is_skipped_below_the_budget_that_the_log_names(model, log, monkeypatch):
    # So small a model's least budget has room for the passes, unless they are made to need more.
    monkeypatch.setattr("disklp.pipeline.presolving.presolving_bytes", lambda shape: 2**20)
    monkeypatch.setattr("disklp.pipeline.presolving.lean_presolve_bytes", lambda *sizes: 2**21)
    result = disklp.solve(model[0], core=least_core(model[0]))
    assert (result.stats["presolve"], result.objective) == (None, model[1])
    named = log.text.split("presolve is skipped: it needs core=")[1].split('"')[1]
    result = disklp.solve(model[0], core=named, solution=model[0].with_suffix(".csv"))
    assert result.stats["presolve"] and result.objective == model[1]


def test_a_postsolved_answer_that_fails_its_check_is_mended_from_its_basis(model, monkeypatch, log):
    honest = Presolved.postsolve

    def off(self, answer):
        restored = honest(self, answer)
        restored.row_duals += 0.5
        return restored

    monkeypatch.setattr(Presolved, "postsolve", off)
    result = disklp.solve(model[0])
    assert (result.status, result.objective) == ("optimal", model[1])
    assert "going on from the postsolved basis" in log.text


@pytest.mark.slow
def test_auto_changes_factor_after_trouble(model, monkeypatch, log):
    honest = Driver.optimize

    def troubled(self, *arguments):
        if "Cholesky" in type(self.state.factor).__name__:
            return honest(self, *arguments)
        self.start()
        return disklp.Status.NUMERICAL_TROUBLE

    monkeypatch.setattr(Driver, "optimize", troubled)
    result = disklp.solve(model[0])
    assert (result.stats["factor"]["kind"], result.objective) == ("cholesky", model[1])
    assert "changing from the lu factor to cholesky: numerical trouble" in log.text
    assert "extended precision" not in log.text
    assert disklp.solve(model[0], factor="lu").objective == model[1]
    assert "going on in extended precision" in log.text


@pytest.mark.slow
@pytest.mark.parametrize("method", [slow("primal"), "dual"])
def test_auto_changes_a_spilled_factor_that_costs_more(tmp_path, monkeypatch, log, method):
    program, optimum = planted(1, 300, 600, density=0.03)
    path = write(tmp_path / "model.h5", **program)
    cheap = dataclasses.replace(KINDS["cholesky"], iteration_work=lambda *basis: 1.0)
    monkeypatch.setitem(KINDS, "cholesky", cheap)
    assert disklp.solve(path, method=method).stats["factor"]["kind"] == "lu"
    result = disklp.solve(path, method=method, factor_core="48k")
    factor = result.stats["factor"]
    assert (factor["kind"], result.objective) == ("cholesky", pytest.approx(optimum))
    assert "have spilled" in log.text and 12 * factor["peak_elements_in_core"] <= 48 * 1024


def test_a_kind_of_factor_needs_only_to_be_registered(model, monkeypatch, tmp_path):
    monkeypatch.setitem(KINDS, "novel", dataclasses.replace(KINDS["lu"], name="novel"))
    result = disklp.solve(model[0], factor="novel", factor_core="8k", report=tmp_path / "run.html")
    assert (result.stats["factor"]["kind"], result.objective) == ("novel", model[1])


@pytest.mark.parametrize("way", WAYS, ids=str)
def test_a_solve_from_its_own_basis_takes_no_iteration(model, way):
    again = disklp.solve(model[0], read_basis=disklp.solve(model[0], **way).basis, **way)
    assert (again.stats["iterations"], again.objective) == (0, model[1])


def test_a_basis_file_serves_the_passes_with_columns_at_their_upper_bounds(tmp_path):
    program, optimum = planted(5, 20, 1500, density=0.2)
    path, basis = write(tmp_path / "model.h5", **program), tmp_path / "basis"
    core = least_core(path, write_basis=basis)
    disklp.solve(path, core=core, write_basis=basis)
    again = disklp.solve(path, core=core, read_basis=basis)
    assert (again.stats["iterations"], again.objective) == (0, pytest.approx(optimum))
    assert "UL" in basis.read_text()


def test_a_near_basis_saves_iterations(tmp_path):
    rng = np.random.default_rng(0)
    matrix, cost = rng.random((60, 150)), rng.random(150)
    first = disklp.solve(write(tmp_path / "a.h5", cost, matrix, 1.0, 1.1))
    path = write(tmp_path / "b.h5", cost, matrix, 1.0 + 0.01 * rng.random(60), 1.1)
    cold, warm = disklp.solve(path), disklp.solve(path, read_basis=first.basis)
    assert warm.objective == pytest.approx(cold.objective)
    assert 0 < 2 * warm.stats["iterations"] < cold.stats["iterations"]


@pytest.mark.parametrize("way", WAYS[::2], ids=str)
@pytest.mark.parametrize("seed", range(4))
def test_any_basis_is_repaired_and_solved_from(model, way, seed):
    rng = np.random.default_rng(seed)
    places = rng.integers(1, 4, 230)
    places[rng.choice(230, 70, replace=False)] = 0
    result = disklp.solve(model[0], read_basis=disklp.Basis(places[:160], places[160:]), **way)
    assert result.objective == model[1]


def test_a_result_can_be_pickled(model):
    result = disklp.solve(model[0], core=least_core(model[0]))
    copy = pickle.loads(pickle.dumps(result))
    assert (copy.x == result.x).all() and (copy.basis, copy.stats) == (result.basis, result.stats)
