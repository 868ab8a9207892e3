"""Seeded rough programs against their exact answers, beside HiGHS with its default options.

python benchmarks/exactness.py 20000
"""

import argparse
import sys
from collections import Counter, defaultdict
from multiprocessing import Pool
from pathlib import Path
from typing import Any

import highspy
from scipy import sparse

import disklp
from disklp.generated.matrix_model import MatrixModel

sys.path.insert(0, str(Path(__file__).parent.parent))
from tests.rough import WAYS, judged, rough  # noqa: E402

# No program here needs a tenth of these. A solve that reaches either is counted as circling.
ITERATIONS, SECONDS = 100_000, 60.0
OUTCOMES = ("right", "undecided", "circles", "worse", "better", "wrong")
HIGHS_STATUSES = {
    "kOptimal": "optimal",
    "kInfeasible": "infeasible",
    "kUnbounded": "unbounded",
    "kIterationLimit": "iteration_limit",
    "kTimeLimit": "time_limit",
}


def by_disklp(program: dict[str, Any], way: dict[str, Any]) -> tuple[str, float | None]:
    limits = {"iteration_limit": ITERATIONS, "time_limit": SECONDS}
    result = disklp.solve(MatrixModel(**program), threads=1, **limits, **way)
    return result.status, result.objective


def by_highs(program: dict[str, Any]) -> tuple[str, float | None]:
    highs, matrix = highspy.Highs(), sparse.csc_array(program["matrix"])
    options = {"output_flag": False, "simplex_iteration_limit": ITERATIONS, "time_limit": SECONDS}
    for name, value in (options | {"threads": 1}).items():
        highs.setOptionValue(name, value)
    highs.addRows(matrix.shape[0], program["row_lower"], program["row_upper"], 0, [], [], [])
    vectors = (program[name] for name in ("cost", "lower", "upper"))
    highs.addCols(matrix.shape[1], *vectors, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
    if program["maximize"]:
        highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    highs.run()
    return HIGHS_STATUSES.get(highs.getModelStatus().name, "unknown"), highs.getObjectiveValue()


def trial(seed: int) -> tuple[str, str, str]:
    """The program's kind, and the outcome for each solver. The seed also picks disklp's way."""
    kind, program, *truth = rough(seed)
    way = WAYS[seed % len(WAYS)]
    claims = by_disklp(program, way), by_highs(program)
    ours, theirs = (
        "circles" if claim[0].endswith("limit") else judged(program, *truth, *claim)
        for claim in claims
    )
    if ours != "right":
        print(f"seed {seed}, {kind}, {way}: {ours}: {claims[0][0]} {claims[0][1]} for {truth}")
    return kind, ours, theirs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", type=int)
    parser.add_argument("--first", type=int, default=0, help="seed")
    parser.add_argument("--processes", type=int, default=2)
    given = parser.parse_args()
    counts: dict[str, Counter[tuple[int, str]]] = defaultdict(Counter)
    with Pool(given.processes) as pool:
        for kind, *outcomes in pool.imap(
            trial, range(given.first, given.first + given.programs), 8
        ):
            counts[kind].update(enumerate(outcomes))
    counts["all"] = sum(counts.values(), Counter())
    heading = " ".join(f"{outcome:>9}" for outcome in OUTCOMES)
    print(f"{'':20} {'disklp':59} | HiGHS\n{'':20} {heading} | {heading}")
    for kind, count in counts.items():
        cells = (" ".join(f"{count[who, outcome]:9}" for outcome in OUTCOMES) for who in (0, 1))
        print(f"{kind:20}", " | ".join(cells))


if __name__ == "__main__":
    main()
