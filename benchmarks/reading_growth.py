"""The processor time and the memory that reading takes, for a file and for one ten times as large.

Each file is converted to a store in a process of its own. Time leaves out Python's start, and is
the least of the runs. Both sizes should outgrow the budget, or the ratio compares core with disk.

python benchmarks/reading_growth.py --size 200000 --core 8M
"""

import argparse
import multiprocessing
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import chain
from pathlib import Path

from disklp.common.options import Options
from disklp.common.progress import Progress
from disklp.io.models import convert_model
from ooc.system.memory import peak_resident_memory
from ooc.workspace import Workspace

ROWS, MOST_TIME, MOST_MEMORY = 100, 12.0, 1.1
Lines = Iterable[str]


def alike(number: int) -> str:
    """Names with one sum, one exclusive or, one start and end, and one hash to the base 31."""
    bits = f"{number:022b}"
    return "".join("AaBB" if bit == "0" else "BBAa" for bit in bits).join(("x" * 8, "y" * 8))


def mps(entries: Lines, rest: Lines = (), rows: Lines | None = None) -> Iterator[str]:
    rows = (f" G r{i}" for i in range(ROWS)) if rows is None else rows
    lines = chain(["ROWS", " N c"], rows, ["COLUMNS"], entries, rest, ["ENDATA"])
    return (line + "\n" for line in lines)


def lp(rows: Lines, rest: Lines = ()) -> Iterator[str]:
    return chain(["min x\nst\n"], rows, rest, ["end\n"])


def lp_rows(n: int, name: Callable[[int], str]) -> Iterator[str]:
    for i in range(ROWS):
        yield from (f" + {name(j)}\n" for j in range(i, n, ROWS))
        yield ">= 1\n"


SHAPES: dict[str, Callable[[int], Iterator[str]]] = {
    "mps, plain": lambda n: mps(f" x{j:07} c 1 r{j % ROWS} 2" for j in range(n)),
    "mps, scattered columns": lambda n: mps(
        f" x{j:07} r{i} 2" for i in range(10) for j in range(n // 10)
    ),
    "mps, many bounds": lambda n: mps(
        [], chain(["BOUNDS"], (f" UP b x{j * 7919 % (n // 2):07} 4" for j in range(n)))
    ),
    "mps, one long row": lambda n: mps(f" x{j:07} r0 2" for j in range(n)),
    "mps, many sets": lambda n: mps([], chain(["RHS"], (f" s{j:07} r0 2" for j in range(n)))),
    "mps, many rows": lambda n: mps(
        (f" x{i // 4:07} r{i:07} 2" for i in range(n)), rows=(f" G r{i:07}" for i in range(n))
    ),
    "mps, colliding names": lambda n: mps(
        (f" {alike(i)} {alike(i)} 2" for i in range(n // 4)),
        rows=(f" G {alike(i)}" for i in range(n // 4)),
    ),
    "lp, plain": lambda n: lp(lp_rows(n, "x{:07}".format)),
    "lp, scattered columns": lambda n: lp(lp_rows(n, lambda j: f"x{j // 10:07}")),
    "lp, many bounds": lambda n: lp(
        ["bounds\n"], (f"x{j * 7919 % (n // 2):07} <= 4\n" for j in range(n))
    ),
    "lp, one long row": lambda n: lp((f"+x{j:07}" for j in range(n)), [">= 1\n"]),
    "lp, many sections": lambda n: lp(f"general x{j:07}\n" for j in range(n)),
    "lp, many rows": lambda n: lp(f"r{i:07}: x{i // 4:07} >= 1\n" for i in range(n)),
    "lp, colliding names": lambda n: lp(f"{alike(i)}: {alike(i)} >= 1\n" for i in range(n // 4)),
}


def read(path: Path, core: str, runs: int) -> tuple[float, int]:
    seconds = []
    for _ in range(runs):
        started = time.process_time()
        with Workspace(core, path.parent) as workspace:
            convert_model(path, path.with_suffix(".h5"), Options(), workspace, Progress())
        seconds.append(time.process_time() - started)
    return min(seconds), peak_resident_memory()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shapes", nargs="*", default=list(SHAPES))
    parser.add_argument("--size", type=int, default=200_000, help="records in the smaller file")
    parser.add_argument("--core", default="8M")
    parser.add_argument("--runs", type=int, default=3)
    given, missed = parser.parse_args(), False
    spawn = multiprocessing.get_context("spawn")
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, spawn, max_tasks_per_child=1) as pool,
    ):
        for shape in given.shapes:
            path, figures = Path(folder, "model"), []
            for size in (given.size, 10 * given.size):
                with path.open("w") as file:
                    file.writelines(SHAPES[shape](size))
                figures.append(pool.submit(read, path, given.core, given.runs).result())
            (short, small), (long, large) = figures
            missed |= long > MOST_TIME * short or large > MOST_MEMORY * small
            print(
                f"{shape:24}{path.stat().st_size / 1e6:5.0f} MB{short:6.2f} s{long:6.2f} s"
                f"{long / short:6.1f} times{small >> 20:5} MiB{large >> 20:5} MiB",
                flush=True,
            )
    sys.exit(missed)


if __name__ == "__main__":
    main()
