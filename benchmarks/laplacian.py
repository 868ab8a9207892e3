"""The 7-point Laplacian of a cube, by `factor.ldl` out of core and in core, and by CHOLMOD.

python benchmarks/laplacian.py 60 --core 128M

It needs the package `scikit-sparse`. Times include the ordering; each is the median of three.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy import sparse

from ooc.system.memory import peak_resident_memory


def measure(path: str, way: str) -> None:
    matrix = sparse.load_npz(path)
    x = np.random.default_rng(0).random(matrix.shape[0])
    if way == "CHOLMOD":
        from sksparse.cholmod import cholesky as make
    else:
        from factor import ldl

        def make(matrix):
            return ldl(matrix, core=None if way == "in core" else way).solve

    start = time.perf_counter()
    solve = make(matrix)
    seconds = time.perf_counter() - start
    print(json.dumps([seconds, abs(solve(matrix @ x) - x).max(), peak_resident_memory()]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("side", type=int)
    parser.add_argument("--core", default="128M")
    given = parser.parse_args()
    line = sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(given.side,) * 2)
    matrix = sparse.csc_matrix(sparse.kronsum(sparse.kronsum(line, line), line))
    size = matrix.data.nbytes + matrix.indices.nbytes + matrix.indptr.nbytes
    runs = {way: [] for way in (given.core, "in core", "CHOLMOD")}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "matrix.npz")
        sparse.save_npz(path, matrix, compressed=False)
        for way in 3 * list(runs):
            output = subprocess.check_output([sys.executable, __file__, "measure", path, way])
            runs[way].append(json.loads(output))
    print(f"the matrix takes {size / 2**20:.0f} MiB\n{'':8} {'seconds':>8} {'error':>8} {'MiB':>6}")
    for way, figures in runs.items():
        seconds, error, peak = sorted(figures)[1]
        print(f"{way:8} {seconds:8.2f} {error:8.0e} {peak / 2**20:6.0f}")


if __name__ == "__main__":
    measure(*sys.argv[2:]) if sys.argv[1:2] == ["measure"] else main()
