"""The time and memory of writing and reading a large text file, beside HiGHS's reader.

python benchmarks/text_files.py transport 2000 --core 16M

Each is a whole process, Python's start included. disklp's reading ends in a finished store.
"""

import argparse
import os
import sys
import tempfile
import time
from pathlib import Path

BY_HIGHS = (
    "import highspy, sys; highs = highspy.Highs(); highs.setOptionValue('output_flag', False); "
    "sys.exit(highs.readModel(sys.argv[1]).name == 'kError')"
)


def measured(*arguments: object) -> str:
    """The seconds and the peak MiB of Python with these arguments."""
    start = time.perf_counter()
    process = os.posix_spawn(sys.executable, [sys.executable, *map(str, arguments)], os.environ)
    _, ending, usage = os.wait4(process, 0)
    if ending:
        sys.exit(f"failed: {arguments}")
    return f"{time.perf_counter() - start:9.1f} {usage.ru_maxrss / 1024:6.0f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("family", nargs="+", help="as for `disklp generate`")
    parser.add_argument("--core", default="16M")
    given = parser.parse_args()
    options = "--core", given.core
    print("file     MB   written    MiB      read    MiB  by HiGHS    MiB")
    for suffix in ("mps", "lp"):
        with tempfile.TemporaryDirectory() as folder:
            text, store = Path(folder, f"model.{suffix}"), Path(folder, "model.h5")
            written = measured("-m", "disklp", "generate", *given.family, text, *options)
            read = measured("-m", "disklp", "convert", text, store, *options)
            theirs = measured("-c", BY_HIGHS, text)
            size = text.stat().st_size / 1e6
            print(f"{suffix:4} {size:6.0f} {written} {read} {theirs}", flush=True)


if __name__ == "__main__":
    main()
