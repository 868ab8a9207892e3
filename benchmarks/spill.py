"""The time of an iteration with part of the factor in core, against all of it in core.

python benchmarks/spill.py d2q06c greenbeb --option factor=cholesky
"""

import argparse
import statistics
from typing import Any

from harness import model_set, run

ELEMENT_BYTES = 12


def iteration_time(figures: dict[str, Any]) -> float:
    return figures["stats"]["seconds"]["solve"] / figures["iterations"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="+", help="Netlib models")
    parser.add_argument("--parts", type=int, nargs="+", default=[4, 10], help="1/N in core")
    parser.add_argument("--option", action="append", default=[], metavar="NAME=VALUE")
    parser.add_argument("--repeats", type=int, default=3, help="the median counts")
    given = parser.parse_args()
    options = dict(option.split("=", 1) for option in given.option)
    print(
        "model     in core  factor-core  status    µs/iteration  ratio  MB read  MB written  "
        "calls  system"
    )
    for name in given.names:
        path = model_set("netlib")[name]["path"]
        runs = {1: [run("disklp", path, **options)]}
        size = ELEMENT_BYTES * runs[1][0]["stats"]["factor"]["elements"]  # of the final factor
        for part in [*given.parts, *[1, *given.parts] * (given.repeats - 1)]:  # in turns
            share = None if part == 1 else size // part
            runs.setdefault(part, []).append(run("disklp", path, factor_core=share, **options))
        base = statistics.median(map(iteration_time, runs[1]))
        print(f"{name:9} {'all':>7} {'':12}  {runs[1][0]['status']:9} {1e6 * base:12.0f}")
        for part in given.parts:
            figures, each = runs[part][0], statistics.median(map(iteration_time, runs[part]))
            stats = figures["stats"]
            read, written = (
                sum(counts[moved] for counts in stats["io"].values())
                for moved in ("bytes_read", "bytes_written")
            )
            calls = sum(counts["reads"] + counts["writes"] for counts in stats["io"].values())
            error = max(
                abs(read / figures["system_read"] - 1), abs(written / figures["system_written"] - 1)
            )
            print(
                f"{name:9} {f'1/{part}':>7} {size // part:12,}  {figures['status']:9} "
                f"{1e6 * each:12.0f} {each / base:6.2f} {read / 1e6:8.0f} {written / 1e6:11.0f} "
                f"{calls / figures['iterations']:6.0f} {error:7.2%}",
                flush=True,
            )
    print("calls: the reads and writes in an iteration")
    print("system: how far the reported bytes are from the operating system's counts")


if __name__ == "__main__":
    main()
