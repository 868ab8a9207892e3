"""Exact optimal transport between two clouds of n points, whose n² columns are never stored.

python examples/transport.py [n]
"""

import argparse

import numpy as np
import scipy.sparse
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

import disklp

Array = NDArray[np.float64]
COLUMNS_IN_A_BLOCK = 50_000


def clouds(n: int) -> tuple[Array, Array]:
    """A Gaussian blob, and a noisy ring around it."""
    random = np.random.default_rng(0)
    angle = random.uniform(0, 2 * np.pi, n)
    ring = 3 * np.column_stack([np.cos(angle), np.sin(angle)])
    return random.normal(size=(n, 2)), ring + random.normal(scale=0.2, size=(n, 2))


def transport(sources: Array, targets: Array) -> tuple[float, scipy.sparse.coo_array]:
    """The least mean squared distance, and the plan: the mass that goes from i to j."""
    m, n = len(sources), len(targets)
    step = max(COLUMNS_IN_A_BLOCK // n, 1)

    def make(number: int) -> tuple[Array, scipy.sparse.csc_array]:
        """The arcs from `step` sources. Column i·n + j has a one in the rows i and m + j."""
        chosen = np.arange(number * step, min((number + 1) * step, m))
        cost = cdist(sources[chosen], targets, "sqeuclidean")
        rows = np.empty((len(chosen), n, 2), np.int32)
        rows[..., 0], rows[..., 1] = chosen[:, None], m + np.arange(n)
        start = np.arange(0, rows.size + 1, 2, dtype=np.int32)
        arrays = np.ones(rows.size), rows.ravel(), start
        return cost.ravel(), scipy.sparse.csc_array(arrays, shape=(m + n, cost.size))

    # Each source has mass 1, not 1/m, which would come near the solver's tolerances.
    mass = np.concatenate([np.ones(m), np.full(n, m / n)])
    model = disklp.GeneratedModel(make, blocks=-(-m // step), row_lower=mass, row_upper=mass)
    result = disklp.solve(model, core="256M")
    if result.status != "optimal":
        raise SystemExit(f"{result.status}: {result.message}")
    arcs, flow = result.nonzeros()
    return result.objective / m, scipy.sparse.coo_array((flow / m, divmod(arcs, n)), shape=(m, n))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("n", type=int, nargs="?", default=500, help="points in each cloud")
    n = parser.parse_args().n
    if n < 1:
        parser.error("n must be 1 or more")
    cost, plan = transport(*clouds(n))
    error = max(np.abs(n * plan.sum(axis=axis) - 1).max() for axis in (0, 1))
    print(f"mean squared distance: {cost:.12g}")
    print(f"arcs in use: {plan.nnz:,} of {n * n:,}")
    print(f"largest relative error in a marginal: {error:.1e}")
    if error > 1e-6:
        raise SystemExit("the plan does not have the clouds' marginals")


if __name__ == "__main__":
    main()
