"""Methods behind one interface, and the tolerances that they share."""

import numpy as np
import pytest
from scipy import sparse

import disklp
from disklp.cli.main import main
from disklp.methods.base import Method, Outcome
from disklp.methods.registry import METHODS
from disklp.pipeline.monitor import Monitor
from ooc.lp.solution import Status
from simplex.loading import ScaledModel
from tests.disklp.claims import Claim
from tests.disklp.tall_models import taken_as, tall_program
from tests.programs import INF, least_core, planted, write
from tests.rough import judged, rough


def names(result):
    runs = result.stats["methods"]
    assert sum(run["iterations"] for run in runs) == result.stats["iterations"]
    return [run["name"] for run in runs]


@pytest.fixture
def model(tmp_path):
    program, optimum = planted(3, 70, 160, density=0.1)
    return write(tmp_path / "model.h5", **program), pytest.approx(optimum, rel=1e-7)


class AtZero(Method):
    """Claims that zero is optimal."""

    @staticmethod
    def least_bytes(shape, factor):
        return 0

    def run(self):
        shape = self.task.model.source.shape
        self.solution = Claim(Status.OPTIMAL, np.zeros(shape.columns), np.zeros(shape.rows), 0, 1)
        return Outcome.SOLUTION


def test_a_new_method_needs_only_to_be_registered(tmp_path, monkeypatch):
    monkeypatch.setitem(METHODS, "zero", AtZero)
    path = write(tmp_path / "model.h5", [1, 2], [[1, -1], [2, 1]], -1, 1)
    result = disklp.solve(path, method="zero", presolve=False)
    assert (result.status, result.objective, names(result)) == ("optimal", 0, ["zero"])


@pytest.mark.slow
def test_its_wrong_answer_meets_the_same_check_and_remedies(model, monkeypatch):
    monkeypatch.setitem(METHODS, "zero", AtZero)
    for presolve in (True, False):
        result = disklp.solve(model[0], method="zero", presolve=presolve)
        assert result.objective == model[1] and names(result)[0] == "zero" != names(result)[1]


def test_an_unknown_method_is_refused_before_the_model_is_read():
    with pytest.raises(disklp.OptionError, match="'newton' is not one of auto, primal"):
        disklp.solve("no such file.mps", method="newton")


def test_the_statistics_list_the_methods_that_ran(model):
    assert names(disklp.solve(model[0], method="primal")) == ["primal"]
    assert names(disklp.solve(model[0]))[0] == "dual"
    crossed = disklp.solve(model[0], method="interior")
    assert names(crossed)[:2] == ["interior", "crossover"] and crossed.stats["has_basis"]
    alone = disklp.solve(model[0], method="interior", crossover=False)
    assert names(alone) == ["interior"] and not alone.stats["has_basis"]
    assert alone.stats["presolve"]["rows"] < 70 and alone.objective == model[1]


def test_the_interior_point_and_its_crossover_share_one_scaling(model, monkeypatch):
    made, make = [], ScaledModel.__init__
    monkeypatch.setattr(ScaledModel, "__init__", lambda *given: made.append(make(*given)))
    assert len(names(disklp.solve(model[0], method="interior"))) > 1 == len(made)


def test_without_crossover_the_simplex_needs_no_memory(tmp_path):
    rows = 20_000
    band = np.arange(rows)
    matrix = sparse.eye_array(rows) + sparse.eye_array(rows, k=1)
    path = write(tmp_path / "model.h5", 1 + band % 3, matrix, 1.0)
    least = least_core(path, method="interior", crossover=False)
    assert 3 * least < least_core(path, method="dual")
    result = disklp.solve(path, method="interior", crossover=False, core=least)
    assert result.status == "optimal" and names(result) == ["interior"]
    path = write(tmp_path / "none.h5", 1 + band % 3, matrix, 1.0, upper=0.4)
    result = disklp.solve(path, method="interior", crossover=False, core=least)
    assert result.status == "infeasible" and names(result) == ["interior"]


@pytest.mark.parametrize("way", [{}, {"method": "interior", "crossover": False}], ids=str)
def test_tight_tolerances_are_met(model, way):
    tight = dict.fromkeys(("primal_tolerance", "dual_tolerance", "gap_tolerance"), 1e-10)
    result = disklp.solve(model[0], **tight, **way)
    assert result.status == "optimal" and max(result.stats["residuals"].values()) <= 1e-10


def test_loose_ones_stop_the_interior_point_sooner_and_verify_follows_them(model, tmp_path):
    way, solution = {"method": "interior", "crossover": False}, str(tmp_path / "x.csv")
    loose = dict.fromkeys(("primal_tolerance", "dual_tolerance", "gap_tolerance"), 1e-1)
    result = disklp.solve(model[0], solution=solution, **loose, **way)
    assert names(result) == ["interior"]
    assert result.stats["iterations"] < disklp.solve(model[0], **way).stats["iterations"]
    flags = [f"--{name}-tolerance" for name in ("primal", "dual", "gap")]
    for tolerance, code in (("1e-1", 0), ("1e-12", 6)):
        options = [word for flag in flags for word in (flag, tolerance)]
        assert main(["verify", str(model[0]), solution, *options]) == code


@pytest.mark.parametrize(("tolerance", "status"), [(1e-3, "optimal"), (1e-9, "infeasible")])
def test_the_primal_tolerance_decides_what_is_feasible(tmp_path, tolerance, status):
    for demand in (1 + 1e-4, 1 + 1e-7):
        rows = [[1, 1], [1, 0], [0, 1]], [demand, 0, 0], [INF, 0.25, 0.75]
        path = write(tmp_path / "model.h5", [1, 2], *rows)
        assert disklp.solve(path, primal_tolerance=tolerance).status == status


@pytest.mark.parametrize("value", [0, -1, 1e-13, 0.5, "tight", float("nan")])
def test_a_tolerance_out_of_range_is_refused(value):
    with pytest.raises(disklp.OptionError, match="gap.tolerance.* is not a number from 1e-12"):
        disklp.solve("model.mps", gap_tolerance=value)


@pytest.mark.parametrize("method", ["primal", "interior"])
@pytest.mark.parametrize("limit", ["iteration_limit", "interrupted"])
def test_a_tall_model_keeps_its_point_at_a_limit(tmp_path, monkeypatch, method, limit):
    def stopped(monitor):
        return limit == "interrupted" and bool(monitor.methods and monitor.methods.iterations)

    monkeypatch.setattr(Monitor, "interrupted", property(stopped))
    monkeypatch.setattr("simplex.driver._WORK_BETWEEN_PAUSES", 1.0)
    path, solution = write(tmp_path / "model.h5", **tall_program(0, rows=500)), tmp_path / "x.csv"
    with taken_as(tall=True):
        result = disklp.solve(path, method=method, iteration_limit=3, solution=solution)
    assert result.status == limit and names(result) == [method]
    assert len(result.x) == 8 and solution.exists()
    assert (result.basis is None) == (method == "interior")


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(10_012, 10_036))
def test_without_crossover_a_budget_named_for_the_simplex_does(tmp_path, caplog, seed):
    caplog.set_level("INFO", "disklp")
    _, given, *truth = rough(seed)
    path, way = write(tmp_path / "model.h5", **given), {"method": "interior", "crossover": False}
    try:
        result = disklp.solve(path, core=least_core(path, **way), **way)
    except disklp.BudgetError as refusal:
        assert "the simplex, which must take over" in str(refusal)
        result = disklp.solve(path, core=refusal.needed, **way)
        if "extended precision is given up: it needs a larger budget" in caplog.text:
            result = disklp.solve(path, core="64M", **way)
    assert judged(given, *truth, result.status, result.objective) == "right"


def test_extended_precision_keeps_to_the_iteration_limit(model, monkeypatch):
    monkeypatch.setitem(METHODS, "zero", AtZero)
    result = disklp.solve(model[0], method="zero", presolve=False, iteration_limit=2)
    assert (result.status, result.stats["iterations"]) == ("iteration_limit", 2)
