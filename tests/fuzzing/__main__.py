"""Fuzz one reader for a while. Build with DISKLP_BOUNDS_CHECKS=1 first.

python -m tests.fuzzing mps FOLDER --seconds 600

The first input of each kind of find is kept in the folder, under its number: `--first NUMBER
--seconds 0` runs it again. After a crash or a hang, the input is still there as `input.*`.
"""

import argparse
import faulthandler
import itertools
import re
import shutil
import sys
import time
import traceback
import warnings
from collections import Counter
from pathlib import Path

from tests.fuzzing.targets import TARGETS
from tests.fuzzing.trial import is_accepted

_HANG_SECONDS = 30


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reader", choices=TARGETS)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seconds", type=float, default=600)
    parser.add_argument("--first", type=int, default=0, help="the number of the first input")
    given = parser.parse_args()
    given.folder.mkdir(parents=True, exist_ok=True)
    faulthandler.enable()
    warnings.simplefilter("error", RuntimeWarning)
    target = TARGETS[given.reader](given.folder, True)
    end, accepted = time.monotonic() + given.seconds, 0
    finds: Counter[tuple[str, int | None, str]] = Counter()
    for number in itertools.count(given.first):
        faulthandler.dump_traceback_later(_HANG_SECONDS, exit=True)
        try:
            accepted += is_accepted(target, number)
        except Exception as find:
            place = traceback.extract_tb(find.__traceback__)[-1]
            kind = place.filename, place.lineno, re.sub(r"'.*'|[\d,]+|/\S+", "", str(find))[:50]
            finds[kind] += 1
            if finds[kind] == 1:
                shutil.copy(target.path, given.folder / f"{number}{target.path.suffix}")
                print(f"input {number}: {kind[0]}:{kind[1]}: {find!r:.300}", flush=True)
        if time.monotonic() >= end:
            break
    print(
        f"{given.reader}: {number + 1 - given.first:,} inputs, {accepted:,} accepted, "
        f"{time.process_time():.0f} processor seconds, {finds.total()} finds of {len(finds)} kinds"
    )
    sys.exit(bool(finds))


if __name__ == "__main__":
    main()
