"""A model that stays open: column generation, a re-solve beyond core, and conflicts.

python benchmarks/open_model.py [--lines cutting resolve conflicts]

Run it from the root of a checkout. `conflicts` needs $DISKLP_MODELS.
"""

import argparse
import hashlib
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import highspy
import numpy as np
from generated import generate
from harness import model_set
from symmetric_runs import print_target

import disklp

sys.path.insert(0, str(Path(__file__).parent.parent))

from examples.cutting_stock import ROLL, best_pattern, orders
from tests.conflicts import spare_members
from tests.programs import read

ROWS, ROUNDS, REPEATS = 200, 500, 5
Round = Callable[[np.ndarray | None], tuple[float, np.ndarray]]  # a pattern; objective and duals


def by_disklp(widths: np.ndarray, demand: np.ndarray) -> Round:
    model = disklp.Model.from_arrays(1.0, np.diag(ROLL // widths), demand, np.inf)

    def one_round(pattern: np.ndarray | None) -> tuple[float, np.ndarray]:
        if pattern is not None:
            model.add_columns(1.0, pattern)
        result = model.solve()
        return result.objective, result.row_duals

    return one_round


def by_highs(widths: np.ndarray, demand: np.ndarray) -> Round:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.addRows(len(widths), demand, np.full(len(widths), np.inf), 0, [], [], [])

    def add(pattern: np.ndarray) -> None:
        rows = np.flatnonzero(pattern)
        highs.addCol(1.0, 0.0, np.inf, len(rows), rows, pattern[rows])

    def one_round(pattern: np.ndarray | None) -> tuple[float, np.ndarray]:
        if pattern is not None:
            add(pattern)
        highs.run()
        return highs.getObjectiveValue(), np.array(highs.getSolution().row_dual)

    for pattern in np.diag(ROLL // widths * 1.0):
        add(pattern)
    return one_round


def cutting() -> None:
    for least, most in ((40, 500), (10, 250)):
        print(f"{ROWS} widths from {least} to {most}, on rolls of {ROLL}")
        _generate_columns(*orders(ROWS, least, most))


def _generate_columns(widths: np.ndarray, demand: np.ndarray) -> None:
    """Both get the patterns that HiGHS's duals ask for. A round adds one, and gives the duals."""
    one_round, patterns = by_highs(widths, demand), [None]
    for _ in range(ROUNDS):
        patterns.append(best_pattern(widths, one_round(patterns[-1])[1]))
    seconds: dict[str, list[float]] = {"disklp": [], "highspy": []}
    objectives = {}
    for _ in range(REPEATS):
        for name, make in (("disklp", by_disklp), ("highspy", by_highs)):
            (one_round := make(widths, demand))(None)
            start = time.perf_counter()
            objectives[name] = np.array([one_round(pattern)[0] for pattern in patterns[1:]])
            seconds[name].append((time.perf_counter() - start) / ROUNDS)
    ours, theirs = map(statistics.median, seconds.values())
    print(f"a round: disklp {1e3 * ours:.2f} ms, highspy {1e3 * theirs:.2f} ms")
    error = abs(objectives["disklp"] / objectives["highspy"] - 1).max()
    print_target("largest distance between the objectives, relative", error, 1e-7, ".0e")
    print_target("time / highspy's", ours / theirs, 1.2)


def resolve() -> None:
    """100 costs change: of any columns, and then of those in the optimum, which moves it far."""
    with tempfile.TemporaryDirectory() as folder:
        generate(["cover", "1000", "10000000"], path := Path(folder, "cover.h5"))
        before, random = _digest(path), np.random.default_rng(0)
        with disklp.Model(path, core="32M") as model:
            first, result = _timed(model.solve)
            times = []
            for is_in_use in [False] * REPEATS + [True]:
                among = result.nonzeros()[0] if is_in_use else model.shape[1]
                model.set_costs(random.choice(among, 100), random.uniform(1, 10, 100))
                seconds, result = _timed(model.solve)
                times.append(seconds)
                work = "{iterations:,} iterations and {passes} passes".format(**result.stats)
                print(f"{result.status} again in {seconds:.2f} s, by {work}")
        print(f"the first solve took {first:.2f} s; {result.stats['core']['peak_rss'] >> 20} MiB")
        print(f"with columns of the optimum, a re-solve takes {times.pop() / first:.2f} of that")
        print_target("a re-solve / the first solve", statistics.median(times) / first, 1 / 3)
        print_target("changed stores", int(_digest(path) != before), 0, "d")


def conflicts() -> None:
    """HiGHS must find each one's file infeasible, and feasible without any one member."""
    missed = 0
    for name, reference in model_set("infeasible").items():
        with disklp.Model(reference["path"]) as model:
            try:
                seconds, found = _timed(lambda: model.conflict(time_limit=60))
            except disklp.InputError as refusal:
                print(f"{name:10} {refusal}")
                missed += 1
                continue
        with tempfile.TemporaryDirectory() as folder:
            found.write(path := Path(folder, "conflict.lp"))
            spare = spare_members(read(path))
        verdict = (
            "not infeasible" if spare is None else f"{len(spare)} spare" if spare else "agrees"
        )
        print(f"{name:10} {seconds:6.2f} s  {found!r:60} HiGHS: {verdict}", flush=True)
        missed += spare != [] or not found.irreducible
    print_target("models without a confirmed conflict", missed, 2, "d")


def _timed(work: Callable) -> tuple:
    start = time.perf_counter()
    outcome = work()
    return time.perf_counter() - start, outcome


def _digest(path: Path) -> bytes:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").digest()


if __name__ == "__main__":
    lines = {line.__name__: line for line in (cutting, resolve, conflicts)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lines", nargs="+", choices=lines, default=list(lines))
    for line in parser.parse_args().lines:
        print(f"\n{line}", flush=True)
        lines[line]()
