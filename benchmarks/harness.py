"""What the benchmarks share: the public models, and one solve in a process of its own."""

import csv
import json
import math
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

WORKER = Path(__file__).with_name("worker.py")
NOT_RUN = {"status": "", "objective": None, "seconds": math.nan, "iterations": 0, "peak_rss": 0}


def model_folder() -> Path:
    folder = os.environ.get("DISKLP_MODELS")
    if not folder:
        sys.exit("set DISKLP_MODELS to the folder of public models: see docs/benchmarks.md")
    return Path(folder)


def model_set(name: str) -> dict[str, dict[str, Any]]:
    """A set's rows of reference.csv by the models' names, each with its `path`."""
    with open(model_folder() / "reference.csv", newline="") as file:
        return {
            row["file"].split(".mps")[0]: {**row, "path": model_folder() / name / row["file"]}
            for row in csv.DictReader(file)
            if row["set"] == name and ".mps" in row["file"]
        }


def run(solver: str, model: Path, /, **options: Any) -> dict[str, Any]:
    """The worker's figures. `seconds` leaves out Python's start; `peak_rss` includes Python."""
    command = [sys.executable, str(WORKER), solver, str(model), json.dumps(options)]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        cause = (done.stderr.strip().splitlines() or [f"exit {done.returncode}"])[-1]
        return NOT_RUN | {"status": "refused", "message": cause}
    return json.loads(done.stdout)


def judged(figures: dict[str, Any], reference: dict[str, Any]) -> str:
    """`right`, `WRONG`, or `-` when the run or the reference gives no verdict."""
    verdicts = ("optimal", "infeasible", "unbounded")
    if figures["status"] == reference["status"] == "optimal":
        wanted = float(reference["objective"])
        return (
            "right" if abs(figures["objective"] - wanted) <= 1e-7 * max(1, abs(wanted)) else "WRONG"
        )
    if figures["status"] == reference["status"]:
        return "right"
    return "WRONG" if figures["status"] in verdicts and reference["status"] in verdicts else "-"
