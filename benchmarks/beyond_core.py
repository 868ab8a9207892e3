"""A generated model many times its budget: from its store and from MPS, with a verified CSV.

python benchmarks/beyond_core.py transport 2000 --core 16M
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

from harness import run


def command(*arguments: object) -> int:
    line = [sys.executable, "-m", "disklp", *map(str, arguments)]
    return subprocess.run(line, capture_output=True).returncode


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("family", nargs="+", help="as for `disklp generate`")
    parser.add_argument("--core", default="16M")
    parser.add_argument("--highs", action="store_true", help="also solve the MPS file by HiGHS")
    given = parser.parse_args()
    print("solver  file     MB  status    objective         seconds  peak MiB  verify")
    with tempfile.TemporaryDirectory() as folder:
        solution = Path(folder, "solution.csv")
        for suffix in ("h5", "mps"):
            model = Path(folder, f"model.{suffix}")
            if command("generate", *given.family, model):
                sys.exit("the model could not be generated")
            ours = run("disklp", model, core=given.core, solution=str(solution))
            fails = command("verify", model, solution, "--core", given.core)
            runs = [("disklp", ours, "FAILS" if fails else "holds")]
            if given.highs and suffix == "mps":
                runs.append(("HiGHS", run("highs", model), ""))
            for solver, figures, verdict in runs:
                print(
                    f"{solver:7} {suffix:4} {model.stat().st_size / 1e6:6.0f}  "
                    f"{figures['status']:9} {figures['objective'] or 0:<16.10g} "
                    f"{figures['seconds']:8.1f} {figures['peak_rss'] / 2**20:9.0f}  {verdict}",
                    flush=True,
                )


if __name__ == "__main__":
    main()
