"""Kill solves at random moments, and resume each until it ends.

python benchmarks/kills.py 200
python benchmarks/kills.py 10 --model pypsa_8_1460.mps --options "--core 32M"

With --model there is one solve, which is killed so many times on its way.
"""

import argparse
import itertools
import json
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from harness import model_set

COMMAND = [sys.executable, "-m", "disklp"]
# A Netlib model or a family, and options. All but the last have work files to leave behind.
CASES = [
    ("25fv47", "--method primal --factor cholesky --factor-core 64k"),
    ("d2q06c", "--method dual --factor-core 128k"),
    ("pilot", "--method primal --factor-core 256k"),
    ("transport 1000 model.h5", "--core 8M"),
    ("quantile 1000000 10 model.h5", "--core 16M"),
    ("multicommodity 150 30 model.mps", "--factor-core 256k"),
    ("dfl001", "--method interior --factor-core 4M"),
    ("minimax 300000 40 model.h5", ""),
]
LATEST = 0.9  # of a solve: a later kill might come after its end
MADE_AGAIN = ("presolve", "scaling", "ordering")  # the phases that a checkpoint does not spare


def solve(line: list[str], seconds: float | None = None) -> dict | None:
    """None if it was killed."""
    try:
        return json.loads(subprocess.run(line, capture_output=True, timeout=seconds).stdout)
    except subprocess.TimeoutExpired:
        return None


def run_case(name: str, options: str, kills: int, rng: random.Random, folder: Path) -> bool:
    if " " in name:
        *family, file = name.split()
        subprocess.run([*COMMAND, "generate", *family, model := folder / file], check=True)
    else:
        model = model_set("netlib")[name]["path"]
    scratch, saved = folder / "scratch", folder / "saved" / "checkpoint.h5"
    saved.parent.mkdir()
    line = [*COMMAND, "solve", str(model), "--json", "--scratch", str(scratch), *options.split()]
    began = time.monotonic()
    whole = solve(line)
    longest = time.monotonic() - began
    line += ["--checkpoint", str(saved), "--checkpoint-every", "0.05"]
    killed = solves = right = resumed = left = 0
    while killed < kills:
        while not (
            last := solve(line, rng.uniform(0.2, 1.0) * longest if killed < kills else None)
        ):
            killed += 1
        error = abs(last["objective"] - whole["objective"]) / max(1, abs(whole["objective"]))
        solves, resumed = solves + 1, resumed + last["resumed"]
        right += last["status"] == "optimal" and error <= 1e-7
        saved.unlink(missing_ok=True)
        left += len([*scratch.rglob("*"), *saved.parent.iterdir()])
    print(f"{name:32} {killed:6} {solves:7} {resumed:8} {right:6} {left:11}", flush=True)
    return right == solves and not left


def run_long(model: Path, options: str, kills: int, rng: random.Random, folder: Path) -> bool:
    """Kill one solve at moments that are spread at random over its length.

    A run that follows a kill must first open the model and analyse it again, which is allowed for.
    """
    scratch, saved = folder / "scratch", folder / "saved" / "checkpoint.h5"
    saved.parent.mkdir()
    line = [*COMMAND, "solve", str(model), "--json", "--scratch", str(scratch), *options.split()]
    began = time.monotonic()
    whole = solve(line)
    length, seconds, phases = time.monotonic() - began, whole["seconds"], whole["phases"]
    again = length - seconds["total"]  # Python's start
    again += sum(phases[name]["seconds"] for name in MADE_AGAIN if name in phases)
    moments = sorted(rng.uniform(0, LATEST * (length - again)) for _ in range(kills))
    line += ["--checkpoint", str(saved), "--checkpoint-every", str(seconds["solve"] / (10 * kills))]
    killed = 0
    for before, moment in itertools.pairwise([0.0, *moments]):
        if last := solve(line, again + moment - before):
            break
        killed += 1
    else:
        last = solve(line)
    error = abs(last["objective"] - whole["objective"]) / max(1, abs(whole["objective"]))
    is_right = last["status"] == whole["status"] == "optimal" and error <= 1e-7
    saved.unlink(missing_ok=True)
    left = len([*scratch.rglob("*"), *saved.parent.iterdir()])
    print(f"{model.name:32} {killed:6} {1:7} {last['resumed']:8d} {is_right:6d} {left:11}")
    print(
        f"objective {last['objective']!r} after the kills, and {whole['objective']!r} without; the "
        f"last run made {last['iterations']} of {whole['iterations']} iterations"
    )
    return is_right and killed == kills and last["resumed"] and not left


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kills", type=int)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--model", type=Path, help="a file, in the place of the usual cases")
    parser.add_argument("--options", default="", help="of `disklp solve`, for --model")
    given = parser.parse_args()
    rng, well = random.Random(given.seed), True
    print(f"{'':32} {'kills':>6} {'solves':>7} {'resumed':>8} {'right':>6} {'files left':>11}")
    if given.model is not None:
        with tempfile.TemporaryDirectory() as folder:
            sys.exit(not run_long(given.model, given.options, given.kills, rng, Path(folder)))
    for name, options in CASES:
        with tempfile.TemporaryDirectory() as folder:
            well &= run_case(name, options, -(-given.kills // len(CASES)), rng, Path(folder))
    sys.exit(not well)


if __name__ == "__main__":
    main()
