"""Cutting stock by column generation, on one model that stays open.

python examples/cutting_stock.py [widths]
"""

import argparse

import numpy as np
from numpy.typing import NDArray

import disklp

Array = NDArray[np.float64]
ROLL = 1000  # the width of the rolls that are cut up


def orders(count: int, least: int = 40, most: int = 500) -> tuple[NDArray[np.int64], Array]:
    """So many different widths, and the demand for each."""
    random = np.random.default_rng(0)
    return random.choice(np.arange(least, most), count, replace=False), random.uniform(
        10, 100, count
    )


def best_pattern(widths: NDArray[np.int64], prices: Array) -> Array:
    """How many of each width to cut from one roll, for the highest price: a knapsack problem."""
    worth, last = np.zeros(ROLL + 1), np.full(ROLL + 1, -1)
    for item, width in enumerate(widths):
        for _ in range(ROLL // width):
            with_one_more = worth[:-width] + prices[item]
            gains = np.flatnonzero(with_one_more > worth[width:])
            worth[gains + width], last[gains + width] = with_one_more[gains], item
    pattern, left = np.zeros(len(widths)), ROLL
    while last[left] >= 0:
        pattern[last[left]] += 1
        left -= widths[last[left]]
    return pattern


def least_rolls(widths: NDArray[np.int64], demand: Array) -> disklp.Result:
    """It starts with a pattern for each width alone, and adds one in each round."""
    with disklp.Model.from_arrays(1.0, np.diag(ROLL // widths), demand, np.inf) as model:
        while True:
            result = model.solve()
            pattern = best_pattern(widths, result.row_duals)
            if pattern @ result.row_duals <= 1 + 1e-7:
                return result
            model.add_columns(1.0, pattern)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("widths", type=int, nargs="?", default=50)
    result = least_rolls(*orders(parser.parse_args().widths))
    print(f"rolls: {result.objective:.6f}")
    print(f"patterns: {np.count_nonzero(result.x)} in use, of {len(result.x)}")
