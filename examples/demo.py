"""Generate a model larger than its budget, solve it with L on disk, and verify the answer."""

import subprocess
import sys
import tempfile
from pathlib import Path

CORE = "3M"


def disklp(line: str, folder: str) -> None:
    print(f"\n$ disklp {line}", flush=True)
    subprocess.run([sys.executable, "-m", "disklp", *line.split()], cwd=folder, check=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        disklp("generate cover 300 500000 crews.h5", folder)
        disklp("inspect crews.h5", folder)
        size = Path(folder, "crews.h5").stat().st_size
        print(f"\nThe store takes {size / 2**20:.0f}M, and the budget is {CORE}.")
        options = f"--core {CORE} --factor cholesky --factor-core 32k --scratch ."
        disklp(f"solve crews.h5 {options} --solution crews.csv", folder)
        disklp(f"verify crews.h5 crews.csv --core {CORE}", folder)


if __name__ == "__main__":
    main()
