"""Optimal transport between point sets, from a store, beside POT with its matrix and without.

python benchmarks/transport.py 3000 --core 32M
python benchmarks/transport.py 8000 --core 64M --kinds uniform clustered colours

It needs the packages `pot`, `scikit-learn` and `pillow`. POT's time includes its cost matrix.
"""

import argparse
import math
import os
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from harness import run
from point_sets import KINDS, write_transport


def median_run(solver: str, model: Path, times: int, **options: Any) -> dict[str, Any]:
    runs = [run(solver, model, **options) for _ in range(times)]
    return sorted(runs, key=lambda figures: figures["seconds"])[times // 2]


def cells(figures: dict[str, Any]) -> str:
    return f"{figures['seconds']:8.2f} {figures['peak_rss'] / 2**20:5.0f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("points", type=int, help="on each side")
    parser.add_argument("--core", default="32M")
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=list(KINDS))
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--runs", type=int, default=3, help="of which the median counts")
    parser.add_argument("--threads", type=int, help="for disklp's passes; POT has one")
    parser.add_argument("--no-lazy", action="store_true", help="leave out POT's lazy mode")
    given = parser.parse_args()
    print(f"{'':10} {'disklp':>8}   MiB passes {'POT':>8}   MiB {'lazy':>8}   MiB  over POT")
    for kind in given.kinds:
        points = KINDS[kind](given.points, np.random.default_rng(given.seed))
        with tempfile.TemporaryDirectory() as folder:
            store, arrays = Path(folder, "model.h5"), Path(folder, "points.npz")
            write_transport(points, store)
            np.savez(arrays, **points._asdict())
            os.sync()
            ours = median_run("disklp", store, given.runs, core=given.core, threads=given.threads)
            dense = median_run("pot", arrays, given.runs)
            lazy = f"{'':14}" if given.no_lazy else cells(run("pot", arrays, lazy=True))
        agrees = math.isclose(ours["objective"], dense["objective"], rel_tol=1e-7, abs_tol=1e-7)
        print(
            f"{kind:10} {cells(ours)} {ours['stats']['pricing']['passes']:6} {cells(dense)} {lazy} "
            f"{ours['seconds'] / dense['seconds']:9.2f}{'' if agrees else '  DISAGREES'}",
            flush=True,
        )


if __name__ == "__main__":
    main()
