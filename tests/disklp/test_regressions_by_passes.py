"""Regressions whose duals do not fit in core, with regressors that a plain sample would miss."""

import numpy as np
import pytest
from scipy import sparse

import disklp
from tests.programs import INF, least_core, write

SAMPLES = 20_000


def polynomial(rng):
    return np.vander(10 * rng.random(SAMPLES), 5)


def rare_categories(rng):
    return np.c_[np.ones(SAMPLES), rng.normal(size=(SAMPLES, 3)), rng.random((SAMPLES, 8)) < 5e-4]


@pytest.mark.parametrize("regressors", [polynomial, rare_categories])
def test_rounds_in_bulk_reach_the_optimum_in_few_passes(tmp_path, regressors):
    x, unit = regressors(rng := np.random.default_rng(0)), sparse.eye_array(SAMPLES)
    y, is_residual = rng.standard_t(2, SAMPLES), np.arange(x.shape[1] + 2 * SAMPLES) >= x.shape[1]
    matrix, lower = sparse.hstack([x, unit, -unit]), np.where(is_residual, 0.0, -INF)
    path = write(tmp_path / "model.h5", is_residual, matrix, y, y, lower)
    result = disklp.solve(
        path, core=least_core(path, write_basis=tmp_path / "b"), iteration_limit=2000
    )
    assert result.status == "optimal" and result.stats["factor"]["elements"] < 200
    assert 0 < result.stats["pricing"]["passes"] <= 12
    assert result.objective == pytest.approx(y @ result.row_duals)
