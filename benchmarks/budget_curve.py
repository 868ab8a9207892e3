"""The time of a solve against `--core`, from the least budget upwards, and a plot of it.

python benchmarks/budget_curve.py d2q06c "transport 2000" --plot docs/budgets.svg

A model is a public one or a family with its sizes. Each is solved from its store.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

from generated import command, generate
from harness import model_set, run

from disklp.report.axes import Axis
from disklp.report.charts import line_chart
from ooc.sizes import MIB


def make_store(name: str, store: Path) -> None:
    if " " in name:
        generate(name.split(), store)
    else:
        command("convert", (model_set("netlib") | model_set("large"))[name]["path"], store)


def curve(name: str, store: Path, most: int, time_limit: float) -> list[tuple[int, float]]:
    """Budgets and seconds, for the runs that reach the optimum."""
    inspect = [sys.executable, "-m", "disklp", "inspect", "--json", store]
    least = json.loads(subprocess.check_output(inspect))["least_core"]
    points = []
    for core in [least, *(1 << k for k in range(least.bit_length(), most.bit_length()))]:
        figures = run("disklp", store, core=core, time_limit=time_limit)
        print(
            f"{name:24} {core / MIB:8.1f} {figures['status']:11} {figures['seconds']:8.2f} "
            f"{figures['peak_rss'] / MIB:8.0f}",
            flush=True,
        )
        if figures["status"] == "optimal":
            points.append((core, figures["seconds"]))
    return points


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="+")
    parser.add_argument("--most", type=int, default=512, help="the largest budget, in MiB")
    parser.add_argument("--time-limit", type=float, default=120.0)
    parser.add_argument("--plot", type=Path)
    given, series = parser.parse_args(), {}
    print(f"{'':24} {'core MiB':>8} {'status':11} {'seconds':>8} {'peak MiB':>8}")
    for name in given.models:
        with tempfile.TemporaryDirectory() as folder:
            make_store(name, store := Path(folder, "model.h5"))
            series[name] = curve(name, store, given.most * MIB, given.time_limit)
    if given.plot:
        axes = Axis("--core", "bytes", logarithmic=True), Axis("seconds", logarithmic=True)
        given.plot.write_text(line_chart("Seconds against the budget", series, *axes) + "\n")


if __name__ == "__main__":
    main()
