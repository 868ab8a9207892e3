"""A set of public models with rows and columns shuffled, and rescaled by powers of two.

python benchmarks/disguised.py netlib --skip qap12 qap15
"""

import argparse
import sys
import tempfile
from pathlib import Path

from harness import judged, model_set

import disklp

sys.path.insert(0, str(Path(__file__).parent.parent))
from tests.programs import disguised, read, write  # noqa: E402


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("set", choices=("netlib", "infeasible", "large"))
    parser.add_argument("--skip", nargs="+", default=[], metavar="NAME")
    parser.add_argument("--spread", type=int, default=10, help="scales are 2 to ± this power")
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    verdicts, slowest = [], 0.0
    with tempfile.TemporaryDirectory() as folder:
        for name, reference in model_set(given.set).items():
            if name in given.skip:
                continue
            program = disguised(read(reference["path"]), given.seed, given.spread)
            stats = disklp.solve(write(Path(folder, "model.h5"), **program), time_limit=300).stats
            verdicts.append(judged(stats, reference))
            slowest = max(slowest, stats["seconds"]["total"])
            if verdicts[-1] != "right":
                print(f"{name}: {stats['status']}, {stats['objective']}: {stats['message']}")
    print(f"{verdicts.count('right')} of {len(verdicts)} right, the slowest in {slowest:.1f} s")


if __name__ == "__main__":
    main()
