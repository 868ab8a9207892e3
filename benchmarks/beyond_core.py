"""A generated model many times its budget, with a verified CSV solution.

python benchmarks/beyond_core.py transport 2000 --core 16M
python benchmarks/beyond_core.py transport 32768 --core 1G --files h5 --direct-io --sparse

The files go to $TMPDIR. With --direct-io, a pass is compared with a bare direct read of the store.
"""

import argparse
import mmap
import os
import statistics
import tempfile
import time
from pathlib import Path

from generated import command, generate
from harness import run


def bare_read(path: Path) -> float:
    """The seconds of a direct read of the whole file, by the best of three sizes of call."""
    times = []
    for size in (1 << 20, 4 << 20, 16 << 20):
        buffer = mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE | mmap.MAP_ANONYMOUS)
        buffer.madvise(mmap.MADV_HUGEPAGE)  # it makes large reads faster
        descriptor, start = os.open(path, os.O_RDONLY | os.O_DIRECT), time.perf_counter()
        while os.readv(descriptor, [buffer]) == size:
            pass
        times.append(time.perf_counter() - start)
        os.close(descriptor)
    return min(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("family", nargs="+", help="as for `disklp generate`, or `partition M N`")
    parser.add_argument("--core", default="16M")
    parser.add_argument("--files", nargs="+", choices=("h5", "mps"), default=["h5", "mps"])
    parser.add_argument("--direct-io", action="store_true")
    parser.add_argument("--sparse", action="store_true", help="write a sparse solution")
    given = parser.parse_args()
    print("file      MB  status    objective        seconds  read  passes  s/pass  MiB  verify")
    for suffix in given.files:
        with tempfile.TemporaryDirectory() as folder:
            model, solution = Path(folder, f"model.{suffix}"), Path(folder, "solution.csv")
            generate(given.family, model)
            compared = given.direct_io and suffix == "h5"
            bare = [bare_read(model)] if compared else []
            options = {"direct_io": given.direct_io, "sparse_solution": given.sparse}
            figures = run("disklp", model, core=given.core, solution=str(solution), **options)
            stats = figures["stats"]
            each = stats["pricing"]["seconds"] / max(stats["pricing"]["passes"], 1)
            fails = command("verify", model, solution, "--core", given.core)
            print(
                f"{suffix:4} {model.stat().st_size / 1e6:7.0f}  {figures['status']:9} "
                f"{figures['objective'] or 0:<15.10g} {figures['seconds']:8.1f} "
                f"{stats['seconds']['read']:5.1f} {stats['passes']:7} {each:7.3f} "
                f"{figures['peak_rss'] / 2**20:4.0f}  {'FAILS' if fails else 'holds'}",
                flush=True,
            )
            if compared:
                mean = statistics.fmean([*bare, bare_read(model)])
                print(f"a pass takes {each / mean:.2f} times a bare direct read, of {mean:.3f} s")


if __name__ == "__main__":
    main()
