"""Seeded small programs of every status, by each method, factor and presolve, against HiGHS.

python benchmarks/agreement.py 5000
"""

import argparse
import math
import sys
import tempfile
from collections import Counter
from pathlib import Path

import disklp

sys.path.insert(0, str(Path(__file__).parent.parent))
from tests.programs import WAYS, arbitrary, by_highs, write  # noqa: E402


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", type=int)
    given = parser.parse_args()
    statuses: Counter[str] = Counter()
    disagreements = 0
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(given.programs):
            program = arbitrary(seed)
            path = write(Path(folder, "model.h5"), **program)
            status, objective = by_highs(program)
            statuses[status] += 1
            for way in WAYS:
                result = disklp.solve(path, **way)
                close = math.isclose(result.objective or 0, objective or 0, abs_tol=1e-9)
                if result.status != status or not close:
                    disagreements += 1
                    print(f"seed {seed}, {way}: {result}, but HiGHS has {status} {objective}")
    print(f"{dict(statuses)}, in {len(WAYS)} ways each: {disagreements} disagreements")


if __name__ == "__main__":
    main()
