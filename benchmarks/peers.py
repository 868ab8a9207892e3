"""A generated model from its store, beside Clp and HiGHS and, if it is `transport`, POT.

python benchmarks/peers.py transport 3000 --core 32M

It needs `clp` on the path, and the package `pot`. The peers' times leave out their reading.
"""

import argparse
import math
import os
import re
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from generated import generate
from harness import run

CLP = {"Clp": ["-solve"], "Clp, sprint": ["-presolve", "off", "-sprint", "100", "-primalS"]}


def by_clp(model: Path, arguments: list[str], limit: float) -> dict[str, Any]:
    line = ["clp", str(model), "-seconds", str(limit), *arguments]
    with subprocess.Popen(line, stdout=subprocess.PIPE, text=True) as clp:
        output = clp.stdout.read()
        usage = os.wait4(clp.pid, 0)[2]
    end = re.search(r"^(\w+) objective (\S+) - \d+ iterations time ([\d.]+)", output, re.MULTILINE)
    status, objective, seconds = end.groups() if end else ("failed", math.nan, math.nan)
    figures = {"status": status.lower(), "objective": float(objective), "seconds": float(seconds)}
    return figures | {"peak_rss": 1024 * usage.ru_maxrss}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("family", nargs="+", help="as for `disklp generate`")
    parser.add_argument("--core", default="32M")
    parser.add_argument("--time-limit", type=float, default=300.0, help="for each peer")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        store, text = Path(folder, "model.h5"), Path(folder, "model.mps")
        generate(given.family, store)
        generate(given.family, text)
        os.sync()
        thrice = [run("disklp", store, core=given.core) for _ in range(3)]
        ours = sorted(thrice, key=lambda figures: figures["seconds"])[1]

        def show(name: str, figures: dict[str, Any]) -> None:
            seconds = figures["seconds"] - figures.get("reading", 0.0)
            print(
                f"{name:12} {figures['status']:11} {figures['objective'] or 0:<14.10g} "
                f"{seconds:8.2f} {seconds / ours['seconds']:9.2f} "
                f"{figures['peak_rss'] / 2**20:7.0f}",
                flush=True,
            )

        print("solver       status      objective       seconds  / disklp     MiB")
        show("disklp", ours)
        for name, arguments in CLP.items():
            show(name, by_clp(text, arguments, given.time_limit))
        show("HiGHS", run("highs", text, time_limit=given.time_limit))
        if given.family[0] == "transport":
            show("POT", run("pot", store))


if __name__ == "__main__":
    main()
