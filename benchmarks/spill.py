"""The time of an iteration with part of the factor in core, against all of it in core.

python benchmarks/spill.py d2q06c greenbeb --option factor=cholesky
"""

import argparse
from pathlib import Path
from typing import Any

from harness import model_set, run

ELEMENT_BYTES = 12
REPEATS = 3


def best(path: Path, **options: Any) -> dict[str, Any]:
    runs = [run("disklp", path, **options) for _ in range(REPEATS)]
    return min(runs, key=lambda figures: figures["seconds"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="+", help="Netlib models")
    parser.add_argument("--parts", type=int, nargs="+", default=[4, 10], help="1/N in core")
    parser.add_argument("--option", action="append", default=[], metavar="NAME=VALUE")
    given = parser.parse_args()
    options = dict(option.split("=", 1) for option in given.option)
    print(
        "model     in core  factor-core  status    µs/iteration  ratio  MB read  MB written  system"
    )
    for name in given.names:
        path = model_set("netlib")[name]["path"]
        whole = best(path, **options)
        size = ELEMENT_BYTES * whole["stats"]["factor"]["elements"]  # of the final factor
        base = whole["stats"]["seconds"]["solve"] / whole["iterations"]
        print(f"{name:9} {'all':>7} {'':12}  {whole['status']:9} {1e6 * base:12.0f}")
        for part in given.parts:
            figures = best(path, factor_core=size // part, **options)
            stats = figures["stats"]
            each = stats["seconds"]["solve"] / figures["iterations"]
            read, written = (
                sum(counts[moved] for counts in stats["io"].values())
                for moved in ("bytes_read", "bytes_written")
            )
            error = max(
                abs(read / figures["system_read"] - 1), abs(written / figures["system_written"] - 1)
            )
            print(
                f"{name:9} {f'1/{part}':>7} {size // part:12,}  {figures['status']:9} "
                f"{1e6 * each:12.0f} {each / base:6.2f} {read / 1e6:8.0f} {written / 1e6:11.0f} "
                f"{error:7.2%}",
                flush=True,
            )
    print("system: how far the reported bytes are from the operating system's counts")


if __name__ == "__main__":
    main()
