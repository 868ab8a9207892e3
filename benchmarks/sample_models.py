"""Models with a row for each sample, as their users write them, and their duals made by hand."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

Array = np.ndarray


class Arrays(NamedTuple):
    """The arguments of `disklp.Model.from_arrays`."""

    cost: Array
    matrix: Any
    row_lower: Array
    row_upper: Array
    lower: Array
    upper: Array


def quantile(samples: int, rng: np.random.Generator) -> tuple[Arrays, Arrays]:
    """The 0.7 quantile on ten regressors and an intercept, with an L1 penalty.

    The natural form is scikit-learn's: each coefficient and each residual is split in two.
    """
    level, count = 0.7, 11
    x = np.column_stack((np.ones(samples), rng.standard_normal((samples, count - 1))))
    y = x @ (rng.standard_normal(count) * (np.arange(count) % 3 != 2)) + rng.standard_t(3, samples)
    penalty = np.r_[0.0, np.full(count - 1, 0.01 * samples)]
    cost = np.r_[penalty, penalty, np.full(samples, level), np.full(samples, 1 - level)]
    dense, unit = sparse.csc_array(x), sparse.eye_array(samples, format="csc")
    matrix = sparse.hstack([dense, -dense, unit, -unit], format="csc")
    natural = Arrays(cost, matrix, y, y, np.zeros(len(cost)), np.full(len(cost), np.inf))
    box = np.full(samples, level - 1), np.full(samples, level)
    return natural, Arrays(-y, sparse.csc_array(x.T), -penalty, penalty, *box)


def cvar(samples: int, rng: np.random.Generator) -> tuple[Arrays, Arrays]:
    """The portfolio of 50 assets with the least 95% CVaR, a budget row and a return row."""
    assets, weight = 50, 1 / (0.05 * samples)
    loadings = 0.01 * (rng.standard_normal((3, assets)) + [[1.5], [0], [0]])
    own = rng.uniform(0.01, 0.03, assets) * rng.standard_t(5, (samples, assets))
    returns = rng.uniform(0.0, 0.004, assets) + rng.standard_t(5, (samples, 3)) @ loadings + own
    mean = returns.mean(axis=0)
    target = np.quantile(mean, 0.7)
    sides = np.array([np.r_[np.ones(assets), 0.0], np.r_[mean, 0.0]])
    dense = np.vstack((np.column_stack((returns, np.ones(samples))), sides))
    matrix = sparse.hstack([sparse.csc_array(dense), sparse.eye_array(samples + 2, samples)], "csc")
    cost = np.r_[np.zeros(assets), 1.0, np.full(samples, weight)]
    floor = np.r_[np.zeros(samples), 1.0, target]
    ceiling = np.r_[np.full(samples, np.inf), 1.0, np.inf]
    lower = np.r_[np.zeros(assets), -np.inf, np.zeros(samples)]
    natural = Arrays(cost, matrix, floor, ceiling, lower, np.full(len(cost), np.inf))
    rows = np.r_[np.full(assets, -np.inf), 1.0], cost[: assets + 1]
    box = np.r_[np.zeros(samples), -np.inf, 0.0], np.r_[np.full(samples, weight), np.inf, np.inf]
    return natural, Arrays(-floor, sparse.csc_array(dense.T), *rows, *box)


KINDS = {"quantile": quantile, "cvar": cvar}
