"""The time of a solve against `--core`, from the least budget upwards, and a plot of it.

python benchmarks/budget_curve.py d2q06c "transport 2000" --plot docs/budgets.svg

A model is a public one or a family with its sizes. Each is solved from its store: in its least
budget, in twice that, and in the powers of two above it. Two verdicts follow: on what a doubling of
the budget costs at the worst, and on twice the least budget against the best time.
"""

import argparse
import json
import math
import subprocess
import sys
import tempfile
from pathlib import Path

from generated import command, generate
from harness import model_set, run

from disklp.report.axes import Axis
from disklp.report.charts import line_chart
from ooc.sizes import MIB

MOST_FOR_A_DOUBLING, MOST_AT_TWICE_THE_LEAST = 1.15, 3.0


def make_store(name: str, store: Path) -> None:
    if " " in name:
        generate(name.split(), store)
    else:
        command("convert", (model_set("netlib") | model_set("large"))[name]["path"], store)


def curve(name: str, store: Path, most: int, time_limit: float) -> dict[int, float]:
    """Seconds by the budget, in its order. They are infinite for a run that finds no optimum."""
    inspect = [sys.executable, "-m", "disklp", "inspect", "--json", store]
    least = json.loads(subprocess.check_output(inspect))["least_core"]
    powers = (1 << k for k in range(least.bit_length(), most.bit_length()))
    seconds = {}
    for core in sorted({least, 2 * least, *powers}):
        figures = run("disklp", store, core=core, time_limit=time_limit)
        print(
            f"{name:24} {core / MIB:8.1f} {figures['status']:11} {figures['seconds']:8.2f} "
            f"{figures['peak_rss'] / MIB:8.0f} {figures['iterations']:10}",
            flush=True,
        )
        seconds[core] = figures["seconds"] if figures["status"] == "optimal" else math.inf
    return seconds


def verdicts(seconds: dict[int, float]) -> list[str]:
    """A doubling from a run that found no optimum costs nothing."""
    growth = {
        core: seconds[2 * core] / time if time < math.inf else 0.0
        for core, time in seconds.items()
        if 2 * core in seconds
    }
    worst, best = max(growth, key=growth.__getitem__), min(seconds.values())
    twice = seconds[2 * min(seconds)] / best if best < math.inf else math.inf
    return [
        f"{'met' if growth[worst] <= MOST_FOR_A_DOUBLING else 'MISSED'}: the worst doubling, from "
        f"{worst / MIB:.1f} MiB, takes {growth[worst]:.2f} times as long",
        f"{'met' if twice <= MOST_AT_TWICE_THE_LEAST else 'MISSED'}: twice the least budget takes "
        f"{twice:.2f} times the best time",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="+")
    parser.add_argument("--most", type=int, default=512, help="the largest budget, in MiB")
    parser.add_argument("--time-limit", type=float, default=120.0)
    parser.add_argument("--plot", type=Path)
    given, series = parser.parse_args(), {}
    print(f"{'':24} {'core MiB':>8} {'status':11} {'seconds':>8} {'peak MiB':>8} iterations")
    for name in given.models:
        with tempfile.TemporaryDirectory() as folder:
            make_store(name, store := Path(folder, "model.h5"))
            seconds = curve(name, store, given.most * MIB, given.time_limit)
        series[name] = [(core, time) for core, time in seconds.items() if time < math.inf]
        for verdict in verdicts(seconds):
            print(f"{name:24} {verdict}", flush=True)
    if given.plot:
        axes = Axis("--core", "bytes", logarithmic=True), Axis("seconds", logarithmic=True)
        given.plot.write_text(line_chart("Seconds against the budget", series, *axes) + "\n")


if __name__ == "__main__":
    main()
