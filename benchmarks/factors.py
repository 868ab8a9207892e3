"""Every factor and update on a dozen Netlib models without presolve, in core and out.

python benchmarks/factors.py --factor-core 32k
"""

import argparse
import statistics
from pathlib import Path
from typing import Any

from harness import judged, model_set

import disklp
from ooc.sizes import parse_size

MODELS = "share1b share2b brandy bandm israel stair etamacro scfxm2 degen2 bnl1 ship08s perold"
UPDATES = ("forrest-tomlin", "product-form", "bartels-golub", "method-3", "method-4")
WAYS = [
    *({"factor": "lu", "update": update} for update in UPDATES),
    {"factor": "cholesky"},
    {"factor": "product-form"},
    *({"factor": "implicit-lu", "ordering": ordering} for ordering in ("spk1", "srt")),
]


def quickest(path: Path, **options: Any) -> dict[str, Any]:
    """The statistics of the quickest of five runs."""
    runs = (disklp.solve(path, **options).stats for _ in range(5))
    return min(runs, key=lambda run: run["seconds"]["solve"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--factor-core", type=parse_size, default="32k")
    share = parser.parse_args().factor_core
    references = [model_set("netlib")[name] for name in MODELS.split()]
    print("Geometric means, but for the right answers and the most elements in core")
    print(
        f"{'':26}{'elements':>9}{'ms':>7}{'right':>6} |{'ms':>7}{'MB moved':>9}{'in core':>8} right"
    )
    for way in WAYS:
        line = f"{' '.join(way.values()):26}"
        for core in (None, share):
            options = way | {"presolve": False, "factor_core": core, "time_limit": 120}
            runs = [quickest(each["path"], **options) for each in references]
            right = sum(judged(*pair) == "right" for pair in zip(runs, references, strict=True))
            time = 1000 * statistics.geometric_mean(run["seconds"]["solve"] for run in runs)
            if core is None:
                elements = statistics.geometric_mean(run["factor"]["elements"] + 1 for run in runs)
                line += f"{elements:9,.0f}{time:7.0f}{right:6} |"
                continue
            moved = sum(
                io["bytes_read"] + io["bytes_written"] for run in runs for io in run["io"].values()
            )
            peak = max(run["factor"]["peak_elements_in_core"] for run in runs)
            print(f"{line}{time:7.0f}{moved / 1e6:9.0f}{peak:8,}{right:6}", flush=True)
    print(f"MB moved is for all twelve. The share holds {share // 12:,} elements.")


if __name__ == "__main__":
    main()
