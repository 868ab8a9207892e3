"""Tables 1 and 3 of Gondzio (1991): the elements of L for AAᵀ, and the errors of a solve."""

import sys
from pathlib import Path

import numpy as np
from harness import model_set
from scipy import sparse

import factor

sys.path.insert(0, str(Path(__file__).parent.parent))
from tests.programs import read  # noqa: E402

TABLE_1 = {
    "afiro": 80,
    "adlittle": 355,
    "share2b": 941,
    "share1b": 1266,
    "beaconfd": 2728,
    "israel": 11259,
    "israel, removed": 3533,
    "brandy": 3231,
    "e226": 3443,
    "bandm": 4358,
    "scsd6": 2398,
}
# The scan has lost entries of the other rows, and of the column for 1e2.
SPREADS = (1.0, 1e4, 1e6, 1e8, 1e10, 1e12)
TABLE_3 = {
    "afiro": (9e-16, 4e-14, 3e-12, 1e-12, 1e-10, 4e-11),
    "adlittle": (1e-12, 4e-13, 5e-10, 1e-11, 2e-10, 4e-9),
    "share2b": (6e-10, 2e-8, 5e-7, 2e-6, 5e-5, 1e-2),
    "share1b": (1e-9, 4e-8, 1e-5, 4e-6, 2e-1, 5e-2),
    "israel": (6e-8, 6e-6, 2e-5, 8e-5, 3e-3, 6e-3),
    "brandy": (3e-12, 3e-10, 2e-9, 5e-8, 7e-6, 1e-3),
    "e226": (2e-10, 7e-9, 4e-6, 2e-5, 6e-5, 9e-3),
    "bandm": (2e-12, 5e-10, 2e-9, 1e-6, 3e-6, 2e-4),
}


def constraints(name: str) -> sparse.csc_array:
    """With slacks, and without empty rows, as in the paper."""
    program = read(model_set("netlib")[name.split(",")[0]]["path"])
    matrix = sparse.csc_array(program["matrix"])
    if name.endswith("removed"):
        matrix = matrix[:, np.sort(np.argsort(-np.diff(matrix.indptr), kind="stable")[6:])]
    slacks = sparse.eye_array(matrix.shape[0], format="csc")
    matrix = sparse.hstack([matrix, slacks[:, program["row_lower"] < program["row_upper"]]], "csr")
    return sparse.csc_array(matrix[np.diff(matrix.indptr) > 0])


def error(matrix: sparse.csc_array, spread: float, seed: int) -> float:
    rng = np.random.default_rng(seed)
    normal = matrix @ sparse.diags_array(spread ** rng.random(matrix.shape[1])) @ matrix.T
    known = np.ones(matrix.shape[0])
    try:
        found = factor.ldl(normal).solve(normal @ known)
    except factor.SingularError:
        return np.inf
    return abs(found - known).max() / abs(found).max()


def main() -> None:
    print(f"{'':16} {'rows':>5} {'L':>7} {'CHFACT':>7} {'ratio':>6}")
    for name, paper in TABLE_1.items():
        pattern = abs(constraints(name)).sign()
        rows = pattern.shape[0]
        elements = factor.ldl(pattern @ pattern.T + sparse.eye_array(rows)).elements
        print(f"{name:16} {rows:5} {elements:7,} {paper:7,} {elements / paper:6.3f}")
    print("\nerrors, the median of 9 draws of Θ, and the paper's, by the spread of Θ")
    print(f"{'':10}" + "".join(f"{spread:>18.0e}" for spread in SPREADS))
    for name, papers in TABLE_3.items():
        matrix = constraints(name)
        ours = [np.median([error(matrix, spread, seed) for seed in range(9)]) for spread in SPREADS]
        print(
            f"{name:10}" + "".join(f"{a:11.0e}{b:7.0e}" for a, b in zip(ours, papers, strict=True))
        )


if __name__ == "__main__":
    main()
