"""Whether the two budgets that `disklp inspect` names hold, and how far the second is from need.

python benchmarks/budgets.py netlib
"""

import argparse
import json
import statistics
import subprocess
import sys

from harness import judged, model_set, run

FACTOR_FILES = ("records", "eta", "transformation", "panels")


def spills(figures: dict) -> bool:
    io = figures["stats"]["io"]
    return any(io[kind]["writes"] for kind in FACTOR_FILES if kind in io)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("set", choices=("netlib", "infeasible", "large"))
    parser.add_argument("names", nargs="*", help="only these models")
    parser.add_argument("--time-limit", type=float, default=300.0)
    given = parser.parse_args()
    print(f"{'':24} {'least':>12} {'':6} {'seconds':>8} {'no-spill':>14} {'':6} {'over peak':>9}")
    least_holds, no_spill_holds, ratios = [], [], []
    for name, reference in model_set(given.set).items():
        if given.names and name not in given.names:
            continue
        command = [sys.executable, "-m", "disklp", "inspect", "--json", reference["path"]]
        named = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
        least, roomy = (
            run("disklp", reference["path"], core=named[budget], time_limit=given.time_limit)
            for budget in ("least_core", "no_spill_core")
        )
        least_holds.append(judged(least, reference) == "right")
        no_spill_holds.append(judged(roomy, reference) == "right" and not spills(roomy))
        ratios.append(named["no_spill_core"] / roomy["stats"]["core"]["peak"])
        print(
            f"{name[:24]:24} {named['least_core']:12,} {judged(least, reference):6} "
            f"{least['seconds']:8.2f} {named['no_spill_core']:14,} "
            f"{'holds' if no_spill_holds[-1] else 'FAILS':6} {ratios[-1]:9.1f}",
            flush=True,
        )
    print(f"the least budget solves {sum(least_holds)} of {len(ratios)}")
    print(f"the no-spill budget holds for {sum(no_spill_holds)}, ", end="")
    print(f"and is {statistics.median(ratios):.0f} times the peak by the median")


if __name__ == "__main__":
    main()
