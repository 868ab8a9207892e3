"""Quantile regression on n points, which are never all in memory.

python examples/quantile_regression.py [n] [--quantile q]

The fit minimizes the sum of max(q·r, (q - 1)·r) over the residuals r = y - Xb. Its dual is

    maximize y·d  subject to  Xᵀd = 0,  q - 1 ≤ d ≤ q,

with a row for each coefficient and a boxed column for each point. b is that model's row duals.
"""

import argparse
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import disklp

Array = NDArray[np.float64]
TRUTH = np.array([1.0, 2.0, -1.0, 0.5, 0.0])  # the intercept first
POINTS_IN_A_BATCH = 100_000


def batches(n: int) -> Iterator[tuple[Array, Array]]:
    """X and y, a batch at a time. The noise has heavy tails, and grows with the first feature."""
    random = np.random.default_rng(0)
    for first in range(0, n, POINTS_IN_A_BATCH):
        count = min(POINTS_IN_A_BATCH, n - first)
        x = np.column_stack([np.ones(count), random.random((count, len(TRUTH) - 1))])
        yield x, x @ TRUTH + (1 + x[:, 1]) * random.standard_t(3, count)


def fit(data: Iterable[tuple[Array, Array]], features: int, quantile: float) -> tuple[Array, float]:
    """The coefficients, and their loss."""
    zero = np.zeros(features)
    with tempfile.TemporaryDirectory(dir=".") as folder:  # the usual place may be in RAM
        path = Path(folder, "dual.h5")
        with disklp.ModelWriter(path, row_lower=zero, row_upper=zero, maximize=True) as model:
            for x, y in data:
                model.add_columns(y, x.T, lower=quantile - 1, upper=quantile)
        result = disklp.solve(path, core="256M")
    if result.status != "optimal":
        raise SystemExit(f"{result.status}: {result.message}")
    return result.row_duals, result.objective


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("n", type=int, nargs="?", default=10_000, help="points")
    parser.add_argument("--quantile", type=float, default=0.9, help="between 0 and 1")
    given = parser.parse_args()
    if given.n < 1 or not 0 < given.quantile < 1:
        parser.error("n must be 1 or more, and the quantile between 0 and 1")
    coefficients, loss = fit(batches(given.n), len(TRUTH), given.quantile)
    below = sum(np.count_nonzero(y < x @ coefficients) for x, y in batches(given.n))
    print("coefficients:", *(f"{b:.9g}" for b in coefficients))
    print(f"mean loss: {loss / given.n:.12g}")
    print(f"share of points below the fit: {below / given.n:.4f}")


if __name__ == "__main__":
    main()
