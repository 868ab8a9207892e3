"""`factor.splu` beside SciPy's and MUMPS, out of core, and from a saved file.

python benchmarks/direct.py [--lines small plane space spilled]

MUMPS is from the package `python-mumps`, with its default analysis and pivoting. A time is that of
the factorization and one solve, by the median, and leaves out Python's start.
Each run is a process.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse
from symmetric_runs import ALLOWANCE, add_options, print_target

from ooc.sizes import MIB, parse_size
from ooc.system.memory import peak_resident_memory

sys.path.insert(0, str(Path(__file__).parent.parent))

from tests.factor.direct.matrices import backward_error, convection, helmholtz, stokes

FAMILIES = {"convection": convection, "stokes": stokes, "helmholtz": helmholtz}
# The matrices of each line, with the most that our time may be beside each peer's.
LINES = {
    "small": {
        "convection 150": {"SciPy": 1.5},
        "stokes 60": {"SciPy": 1.5},
        "helmholtz 100": {"SciPy": 1.5},
    },
    "plane": {
        "convection 500": {"SciPy": 1.5},
        "stokes 289": {"SciPy": 1.5},
        "helmholtz 500": {"SciPy": 1.5},
    },
    "space": {"convection 40 3": {"SciPy": 1 / 3, "MUMPS": 1.5}},
}


def run(solver: str, path: str, options: dict[str, Any]) -> dict[str, Any]:
    """In this process. With a `core`, the matrix stays in its file until the memory is measured."""
    saved, matrix = options.pop("save", None), None if "core" in options else sparse.load_npz(path)
    if solver == "SciPy":
        from scipy.sparse.linalg import splu as make
    elif solver == "MUMPS":
        import mumps

        def make(given: Any) -> Any:
            (context := mumps.Context()).factor(given)
            return context
    else:
        import factor

        make = factor.load if solver == "loaded" else factor.splu
    given = saved if solver == "loaded" else path if matrix is None else matrix
    start = time.perf_counter()
    factors = make(given, **options)
    b = np.random.default_rng(0).normal(size=(factors if matrix is None else matrix).shape[0])
    x = factors.solve(b.copy() if solver == "MUMPS" else b)
    figures = {"seconds": time.perf_counter() - start}
    if saved and solver != "loaded":
        factors.save(saved)
    figures["MiB"] = peak_resident_memory() / MIB
    return figures | {"error": float(backward_error(sparse.load_npz(path), x, b))}


def measured(ways: dict[str, tuple], path: Path, given: argparse.Namespace) -> dict[str, Any]:
    """The ways take turns. Memory and errors are the worst of any run."""
    runs: dict[str, list] = {name: [] for name in ways if name not in given.skip}
    threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), str(given.threads))
    for name in given.runs * list(runs):
        command = [
            sys.executable,
            __file__,
            "run",
            json.dumps([ways[name][0], str(path), ways[name][1]]),
        ]
        runs[name].append(json.loads(subprocess.check_output(command, env=os.environ | threads)))
    figures = {}
    for name, each in runs.items():
        worst = {key: max(one[key] for one in each) for key in ("MiB", "error")}
        figures[name] = worst | {"seconds": statistics.median(one["seconds"] for one in each)}
        print(
            "  {}: {seconds:.3f} s, {MiB:.0f} MiB, error {error:.0e}".format(name, **figures[name])
        )
    return figures


def written(name: str, folder: str) -> Path:
    family, *sizes = name.split()
    matrix = FAMILIES[family](*map(int, sizes))
    print(f"{name}: {matrix.shape[0]:,} rows", flush=True)
    sparse.save_npz(path := Path(folder, "matrix.npz"), matrix, compressed=False)
    return path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--lines", nargs="+", choices=[*LINES, "spilled"], default=[*LINES, "spilled"]
    )
    add_options(parser)
    given = parser.parse_args()
    ours = {"threads": given.threads, "scratch": given.scratch}
    with tempfile.TemporaryDirectory(dir=given.scratch) as folder:
        for name, peers in (each for line in given.lines for each in LINES.get(line, {}).items()):
            ways = {"disklp": ("disklp", ours)} | {peer: (peer, {}) for peer in peers}
            own, *others = (figures := measured(ways, written(name, folder), given)).values()
            print_target("backward error", own["error"], 1e-13, ".0e")
            for peer, other in zip(list(figures)[1:], others, strict=True):
                print_target(f"time / {peer}'s", own["seconds"] / other["seconds"], peers[peer])
        if "spilled" in given.lines:
            saving = ours | {"save": str(Path(folder, "factor.h5"))}
            ways = {
                "in core": ("disklp", saving | {"core": "8G"}),
                "128M": ("disklp", ours | {"core": "128M"}),
                "128M, direct": ("disklp", ours | {"core": "128M", "direct_io": True}),
                "loaded in 32M": ("loaded", saving | {"core": "32M"}),
            }
            figures = measured(ways, written("convection 70 3", folder), given)
            ratio = figures["128M"]["seconds"] / figures["in core"]["seconds"]
            print_target("time in 128M / in core", ratio, 1.5)
            for name in ("128M", "loaded in 32M"):
                most = (parse_size(name.split()[-1]) + ALLOWANCE) / MIB
                print_target(f"peak MiB, {name}", figures[name]["MiB"], most, ".0f")
                print_target(f"backward error, {name}", figures[name]["error"], 1e-13, ".0e")


if __name__ == "__main__":
    print(json.dumps(run(*json.loads(sys.argv[2])))) if sys.argv[1:2] == ["run"] else main()
