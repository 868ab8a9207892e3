"""The rows, columns and nonzeros that presolve in core leaves, beside those that HiGHS's leaves.

python benchmarks/presolve.py netlib
python benchmarks/presolve.py large pds-20 ken-18
"""

import argparse
import math
import warnings
from pathlib import Path

import highspy
from harness import model_set

import disklp

SIZES = ("rows", "columns", "nonzeros")


def left_by_disklp(path: Path) -> list[int] | None:
    """None if presolve is skipped."""
    left = disklp.solve(path, iteration_limit=0, core="4G").stats.get("presolve")
    return [left[size] for size in SIZES] if left else None


def left_by_highs(path: Path) -> list[int]:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path))
    count = highs.getNumCol()
    highs.changeColsIntegrality(count, range(count), [highspy.HighsVarType.kContinuous] * count)
    highs.presolve()
    left = highs.getPresolvedLp()
    return [left.num_row_, left.num_col_, len(left.a_matrix_.value_)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("set", choices=["netlib", "large", "infeasible"])
    parser.add_argument("models", nargs="*", help="all of the set, if none is named")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    models, logs = model_set(arguments.set), []
    print("| Model | As given | disklp | HiGHS |\n|---|---|---|---|")
    for name in arguments.models or models:
        given, path = [int(models[name][size]) for size in SIZES], models[name]["path"]
        ours, theirs = left_by_disklp(path), left_by_highs(path)
        cells = [
            " / ".join(f"{count:,}" for count in sizes) if sizes else "skipped"
            for sizes in (given, ours, theirs)
        ]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)
        if ours:
            logs.append([math.log((a + 1) / (b + 1)) for a, b in zip(ours, theirs, strict=True)])
    for size, column in zip(SIZES, zip(*logs, strict=True), strict=False):
        print(f"{size}: {math.exp(sum(column) / len(column)):.3f} times HiGHS's, by geometric mean")


if __name__ == "__main__":
    main()
