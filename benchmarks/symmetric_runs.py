"""What the benchmarks of `factor.ldl` share: one factorization in a process of its own."""

import argparse
import json
import math
import os
import statistics
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from symmetric_peers import Cholmod, Mumps, Qdldl

from ooc.sizes import MIB, parse_size
from ooc.system.memory import peak_resident_memory

ALLOWANCE = 100 * MIB  # beyond the budget, for Python and its libraries
_PEERS = {"MUMPS": Mumps, "QDLDL": Qdldl, "CHOLMOD": Cholmod}

Figures = dict[str, Any]


class Way(NamedTuple):
    """One measurement: `solver` factors `matrix` with these keywords, and then does the work."""

    matrix: Path
    solver: str
    keywords: dict[str, Any]
    refactor: bool = False
    solves: int = 1  # of one right side each
    sides: int = 0  # in one further solve
    checkout: Path | None = None  # whose `factor` is measured, if not this one's


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--runs", type=int, default=3, help="of each way, for the medians")
    parser.add_argument("--threads", type=int, default=2, help="for disklp and its peers alike")
    parser.add_argument("--scratch", help="the folder for work files")
    parser.add_argument(
        "--skip", nargs="+", default=[], metavar="WORD", help="leave out the ways so named"
    )


def measure(ways: dict[str, Way], given: argparse.Namespace) -> dict[str, Figures]:
    """The medians of each way's figures. The ways take turns, since a machine's speed wanders.

    Every figure of a way that failed or was skipped is NaN.
    """
    runs = {name: [] for name in ways if not any(word in name for word in given.skip)}
    for name in given.runs * list(runs):
        if name not in runs:
            continue
        done = _run(ways[name], given.threads)
        if done.returncode:
            cause = (done.stderr.strip().splitlines() or [f"exit {done.returncode}"])[-1]
            print(f"{name} failed: {cause}", flush=True)
            del runs[name]
        else:
            runs[name].append(json.loads(done.stdout))
    return {name: defaultdict(lambda: math.nan, _medians(runs.get(name))) for name in ways}


def print_table(results: dict[str, Figures], columns: dict[str, str]) -> None:
    """A line for each way that ran. `columns` gives the format of each figure."""
    lines = [["", *columns]] + [
        [name, *(_shown(figures[key], form) for key, form in columns.items())]
        for name, figures in results.items()
        if "error" in figures and not math.isnan(figures["error"])
    ]
    first, *widths = (max(map(len, column)) for column in zip(*lines, strict=True))
    for name, *cells in lines:
        print(name.ljust(first), *map(str.rjust, cells, widths), sep="  ")
    print()


def print_target(what: str, figure: float, most: float, form: str = ".2f") -> None:
    verdict = "not measured" if math.isnan(figure) else "met" if figure <= most else "MISSED"
    print(f"{what:62} {_shown(figure, form):>8}  at most {most:<6g} {verdict}")


def print_memory_target(name: str, figures: Figures, core: str) -> None:
    most = (parse_size(core) + ALLOWANCE) / MIB
    print_target(f"MiB beyond the caller's arrays, {name}", figures["own MiB"], most, ".0f")


def _shown(figure: Any, form: str) -> str:
    return "-" if isinstance(figure, float) and math.isnan(figure) else format(figure, form)


def _medians(runs: list[Figures] | None) -> Figures:
    """But the worst of the errors and of the memory, which are promises for every run."""
    if not runs:
        return {}
    worst = ("error", "peak MiB", "own MiB")
    return {
        key: (max if key in worst else statistics.median_low)(run[key] for run in runs)
        for key in runs[0]
    }


def _run(way: Way, threads: int) -> subprocess.CompletedProcess[str]:
    settings = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), str(threads))
    if way.checkout is not None:
        settings["PYTHONPATH"] = str(way.checkout)
    command = [sys.executable, __file__, json.dumps(way, default=str)]
    return subprocess.run(command, env=os.environ | settings, capture_output=True, text=True)


class _Meter:
    """Times calls, and keeps the most memory that any took beyond the caller's arrays.

    The peak is read after every call, so an array made later cannot hide an earlier call's peak.
    That needs the caller to free nothing, and to make its arrays without temporary copies.
    """

    def __init__(self) -> None:
        self.held_bytes = self.own_bytes = 0

    def hold(self, *arrays: np.ndarray) -> None:
        self.held_bytes += sum(array.nbytes for array in arrays)

    def timed(self, call: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
        start = time.perf_counter()
        result = call(*arguments)
        seconds = time.perf_counter() - start
        if isinstance(result, np.ndarray):
            self.hold(result)
        self.own_bytes = max(self.own_bytes, peak_resident_memory() - self.held_bytes)
        return result, seconds


def _backward_error(matrix: sparse.csc_array, solved: list[tuple[np.ndarray, np.ndarray]]) -> float:
    """The worst ‖b − Kx‖∞ / (‖K‖∞‖x‖∞ + ‖b‖∞) of any right side; infinity if one is NaN."""
    norm = abs(matrix).sum(axis=1).max()
    errors = [
        abs(b - matrix @ x).max(axis=0) / (norm * abs(x).max(axis=0) + abs(b).max(axis=0))
        for b, x in solved
    ]
    return float(np.nan_to_num(np.hstack(errors), nan=np.inf).max())


def _figures(way: Way) -> Figures:
    """Do the work in this process."""
    matrix, meter, keywords = sparse.load_npz(way.matrix), _Meter(), dict(way.keywords)
    meter.hold(matrix.data, matrix.indices, matrix.indptr)
    size, is_ours = matrix.shape[0], way.solver == "disklp"
    if is_ours:
        from factor import ldl as factorize
    else:
        factorize = _PEERS[way.solver]
    if "negative" in keywords:  # so many pivots, the first ones
        keywords["signs"] = signs = np.ones(size, np.int8)
        signs[: keywords.pop("negative")] = -1
        meter.hold(signs)

    factors, seconds = meter.timed(lambda: factorize(matrix, **keywords))
    figures = {"first": seconds, "elements": factors.elements}
    if is_ours:
        figures |= factors.stats.get("seconds", {})
    if way.refactor:
        figures["refactor"] = meter.timed(factors.refactor, matrix)[1]

    random, solved = np.random.default_rng(0), []

    def solve(*shape: int) -> float:
        meter.hold(b := random.standard_normal(shape))
        x, seconds = meter.timed(factors.solve, b)
        solved.append((b, x))
        return seconds

    times = [solve(size) for _ in range(way.solves)]
    figures["solve"] = statistics.median(times)
    if way.refactor:
        figures["cycle"] = figures["refactor"] + sum(times)
    if way.sides:
        figures["many"] = solve(size, way.sides)
    figures |= {"peak MiB": peak_resident_memory() / MIB, "own MiB": meter.own_bytes / MIB}
    if is_ours:
        stats = factors.stats
        figures["on disk"] = stats["peak_elements_on_disk"]
        figures["replaced"] = stats.get("replaced_pivots")
        figures |= {key: stats.get(key) for key in ("ordering", "panels", "refinements")}
        assert keywords["core"] or not figures["on disk"], "the factor spilled without a budget"
    figures["error"] = _backward_error(matrix, solved)
    return {key: figure for key, figure in figures.items() if figure is not None}


if __name__ == "__main__":
    print(json.dumps(_figures(Way(*json.loads(sys.argv[1])))))
