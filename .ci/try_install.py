"""Use an installed disklp as the README does, in an empty folder. Exits with 0 if all is right."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
WHERE = "import factor.lu.factor as kernel; print(kernel.__file__)"


def output(folder: str, *command: object) -> str:
    return subprocess.check_output([str(word) for word in command], cwd=folder, text=True)


def main() -> None:
    disklp = Path(sys.executable).with_name("disklp")
    with tempfile.TemporaryDirectory() as folder:
        kernel = Path(output(folder, sys.executable, "-c", WHERE).strip())
        assert kernel.suffix == ".so" and CHECKOUT / "factor" not in kernel.parents, kernel
        output(folder, disklp, "generate", "energy", 2, 48, "model.mps")
        objectives = []
        for options in ("--method interior", "--factor cholesky --factor-core 32k"):
            line = f"solve model.mps --core 16M --json --solution x.csv --scratch . {options}"
            result = json.loads(output(folder, disklp, *line.split()))
            output(folder, disklp, "verify", "model.mps", "x.csv")
            objectives.append(result["objective"])
        assert result["io"]["records"]["writes"] > 0
        assert abs(objectives[0] - objectives[1]) <= 1e-7 * abs(objectives[0]), objectives
    print(f"{kernel} solves a model")


if __name__ == "__main__":
    main()
