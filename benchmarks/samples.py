"""Quantile regression and CVaR in their natural form, each beside its dual made by hand.

python benchmarks/samples.py 1000000 --core 64M

Both are solved from stores. The dual is minimized, so its objective has the other sign.
"""

import argparse
import math
import os
import tempfile
from pathlib import Path

import numpy as np
from sample_models import KINDS, Arrays
from transport import cells, median_run

import disklp


def write(model: Arrays, path: Path) -> None:
    with disklp.ModelWriter(path, row_lower=model.row_lower, row_upper=model.row_upper) as writer:
        writer.add_columns(model.cost, model.matrix, lower=model.lower, upper=model.upper)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("samples", type=int)
    parser.add_argument("--core", default="64M")
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=list(KINDS))
    parser.add_argument("--runs", type=int, default=3, help="of which the median counts")
    given = parser.parse_args()
    print(f"{'':10} {'natural':>8}   MiB {'dual':>8}   MiB  ratio")
    for kind in given.kinds:
        with tempfile.TemporaryDirectory() as folder:
            paths = Path(folder, "natural.h5"), Path(folder, "dual.h5")
            models = KINDS[kind](given.samples, np.random.default_rng(0))
            for model, path in zip(models, paths, strict=True):
                write(model, path)
            os.sync()
            ours, dual = (median_run("disklp", p, given.runs, core=given.core) for p in paths)
        agrees = math.isclose(ours["objective"], -dual["objective"], rel_tol=1e-7, abs_tol=1e-7)
        print(
            f"{kind:10} {cells(ours)} {cells(dual)} {ours['seconds'] / dual['seconds']:6.2f}"
            f"{'' if agrees else '  DISAGREES'}",
            flush=True,
        )


if __name__ == "__main__":
    main()
