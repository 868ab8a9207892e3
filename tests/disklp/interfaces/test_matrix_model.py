"""Models held in memory, of every shape and under small budgets."""

import logging

import numpy as np
import pytest
from scipy import sparse

import disklp
from disklp.api.matrix_solving import solve_matrix_model
from disklp.generated.matrix_model import MatrixModel
from tests.memory import solve_within
from tests.programs import INF, arbitrary, by_highs, least_core


def boxed(rows, columns, form=np.asarray):
    """Each row is the sum of two variables, so the optimum has half of each."""
    rng = np.random.default_rng(0)
    first = np.arange(rows) % columns
    matrix = np.zeros((rows, columns))
    matrix[np.arange(rows), first] = matrix[np.arange(rows), (first + 1) % columns] = 1.0
    sides = np.where(np.arange(rows) < columns, 1.0, 1.0 + rng.random(rows))
    return MatrixModel(np.ones(columns), form(matrix), -INF, sides, 0.0, 0.5, True, 2.0)


@pytest.mark.parametrize("seed", range(25))
def test_arbitrary_programs_end_as_in_highs(seed):
    program = arbitrary(seed)
    status, objective = by_highs(program)
    result, has_point, is_feasible = solve_matrix_model(MatrixModel(**program), {}, False)
    assert result.status == status
    assert has_point == is_feasible == (objective is not None)
    if has_point:
        assert result.objective == pytest.approx(objective)
        reduced = program["cost"] - program["matrix"].T @ result.row_duals
        assert result.reduced_costs == pytest.approx(reduced, abs=1e-9)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize(
    ("rows", "columns", "row_lower", "status", "objective"),
    [
        (0, 0, 0.0, "optimal", 3.0),
        (0, 4, 0.0, "optimal", 7.0),
        (4, 0, 0.0, "optimal", 3.0),
        (4, 0, 1.0, "infeasible", None),
        (40_000, 0, 0.0, "optimal", 3.0),
        (40_000, 0, 1.0, "infeasible", None),
    ],
)
def test_no_rows_or_no_columns(form, rows, columns, row_lower, status, objective):
    matrix = form(np.zeros((rows, columns)))
    model = MatrixModel(np.ones(columns), matrix, row_lower, 2.0, 1.0, 2.0, offset=3.0)
    result = solve_matrix_model(model, {}, False).result
    assert (result.status, result.objective) == (status, objective)


@pytest.mark.slow
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array, sparse.coo_matrix])
@pytest.mark.parametrize("shape", [(3, 3), (200, 200), (40_000, 7), (7, 60_000)])
def test_the_budget_that_a_refusal_names_does(shape, form):
    model = boxed(*shape, form)
    core = least_core(model)
    result = solve_matrix_model(model, {"core": core}, False).result
    assert result.status == "optimal"
    assert result.objective == pytest.approx(2.0 + shape[1] / 2)
    assert core < 8 << 20 and solve_within(model, core).objective == result.objective
    assert (result.row_activities <= model.row_upper + 1e-9).all()
    assert (result.row_duals >= -1e-9).all() and (result.reduced_costs >= -1e-9).all()
    bound = result.row_duals @ model.row_upper + result.reduced_costs.sum() / 2
    assert bound + 2.0 == pytest.approx(result.objective)


@pytest.mark.parametrize("shape", [(3, 3), (40_000, 3)])
def test_a_bad_coefficient_is_named_by_its_place(shape):
    model = boxed(*shape)
    model.matrix[2, 1] = np.nan
    with pytest.raises(disklp.InputError, match=r"matrix\[2, 1\] is nan"):
        disklp.solve(model)


def test_it_prints_only_when_asked(capsys):
    solve_matrix_model(boxed(3, 3), {}, True)
    printed = capsys.readouterr().out
    assert "disklp: 3 rows, 3 columns" in printed and "optimal, objective 3.5" in printed
    solve_matrix_model(boxed(3, 3), {}, False)
    assert capsys.readouterr() == ("", "")
    assert logging.getLogger("disklp").level == logging.NOTSET


def test_no_option_turns_the_sense_behind_a_library():
    with pytest.raises(disklp.OptionError, match="set the sense in the model"):
        solve_matrix_model(boxed(3, 3), {"sense": "min"}, False)
