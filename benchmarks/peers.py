"""A generated model from its store, beside Clp and HiGHS.

python benchmarks/peers.py transport 3000 --core 32M

It needs `clp` on the path. The peers' times leave out their reading.
"""

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import Any

from generated import generate
from harness import WORKER, run

CLP = {"Clp": ["-solve"], "Clp, sprint": ["-presolve", "off", "-sprint", "100", "-primalS"]}


def stopped_at(limit: float, line: list[str]) -> tuple[str, dict[str, Any]]:
    """A peer's output, and its figures if that says nothing. Presolve may ignore a time limit."""
    start = time.monotonic()
    with subprocess.Popen(line, stdout=subprocess.PIPE, text=True) as peer:
        timer = threading.Timer(limit, peer.kill)
        timer.start()
        output = peer.stdout.read()
        timer.cancel()
        _, ending, usage = os.wait4(peer.pid, 0)
    seconds = time.monotonic() - start
    status = "stopped" if seconds >= limit else f"exit {os.waitstatus_to_exitcode(ending)}"
    figures = {"status": status, "objective": None, "seconds": seconds}
    return output, figures | {"peak_rss": 1024 * usage.ru_maxrss}


def by_clp(model: Path, arguments: list[str], limit: float) -> dict[str, Any]:
    output, figures = stopped_at(limit, ["clp", str(model), *arguments])
    end = re.search(r"^Optimal objective (\S+) - \d+ iterations time ([\d.]+)", output, re.M)
    if end is None:
        return figures
    return figures | {"status": "optimal", "objective": float(end[1]), "seconds": float(end[2])}


def by_highs(model: Path, limit: float) -> dict[str, Any]:
    output, figures = stopped_at(limit, [sys.executable, str(WORKER), "highs", str(model), "{}"])
    return json.loads(output) if output else figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("family", nargs="+", help="as for `disklp generate`")
    parser.add_argument("--core", default="32M")
    parser.add_argument(
        "--time-limit", type=float, default=300.0, help="for each peer, with reading"
    )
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
        show("HiGHS", by_highs(text, given.time_limit))


if __name__ == "__main__":
    main()
