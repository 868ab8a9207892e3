"""The Laplacian of a cube or a square, by `factor.ldl` out of core and in core, and by CHOLMOD.

python benchmarks/laplacian.py 60 --core 128M
python benchmarks/laplacian.py 1000 --dimensions 2 --core 48M

It needs SuiteSparse's libraries, and the package `scikit-sparse`. `first` is the analysis with the
factorization, `solve` is one right side, and `many` is fifty in one call, all in seconds.
`own MiB` is the peak less the matrix, right sides and solutions.
"""

import argparse
import functools
import tempfile
from pathlib import Path

from scipy import sparse
from symmetric_peers import metis_elements
from symmetric_runs import Way, add_options, measure, print_memory_target, print_table, print_target

SIDES = 50
TIMES = dict.fromkeys(("first", "analysis", "factorization", "solve", "many"), ".3f")
SIZES = {"elements": ",", "on disk": ",", "peak MiB": ".0f", "own MiB": ".0f"}
QUALITY = {"ordering": "", "error": ".0e"}


def laplacian(side: int, dimensions: int) -> sparse.csc_array:
    line = sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(side, side))
    return sparse.csc_array(functools.reduce(sparse.kronsum, dimensions * [line]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("side", type=int)
    parser.add_argument("--dimensions", type=int, choices=(2, 3), default=3)
    parser.add_argument("--core", default="128M")
    parser.add_argument("--baseline", type=Path, help="another built checkout, to compare with")
    add_options(parser)
    given = parser.parse_args()
    matrix = laplacian(given.side, given.dimensions)
    by_metis = metis_elements(matrix)
    print(f"the matrix has order {matrix.shape[0]:,}; METIS's L has {by_metis:,} elements\n")
    budgets = {"spilled": given.core, "in core": None}

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "matrix.npz")
        sparse.save_npz(path, matrix, compressed=False)
        way, ways = functools.partial(Way, path, solves=3, sides=SIDES), {}
        for name, core in budgets.items():
            keywords = {"core": core, "scratch": given.scratch}
            ways[f"disklp, {name}"] = way("disklp", keywords | {"threads": given.threads})
            if given.baseline:
                ways[f"baseline, {name}"] = way("disklp", keywords, checkout=given.baseline)
        results = measure(ways | {"CHOLMOD": way("CHOLMOD", {})}, given)

    print_table(results, TIMES)
    print_table(results, SIZES | QUALITY)
    spilled = results["disklp, spilled"]
    print_memory_target(f"in {given.core}", spilled, given.core)
    print_target(f"elements in {given.core}, over METIS's", spilled["elements"] / by_metis, 1.3)
    for name in budgets:
        ours = results[f"disklp, {name}"]
        if given.baseline:
            before = results[f"baseline, {name}"]["first"]
            print_target(f"first, over the baseline's, {name}", ours["first"] / before, 1)
        if given.dimensions == 3:  # in two, L is so sparse that moving the right sides dominates
            print_target(f"{SIDES} right sides, over one, {name}", ours["many"] / ours["solve"], 12)


if __name__ == "__main__":
    main()
