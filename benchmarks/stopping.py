"""How late a time limit and Ctrl-C take effect, and what checkpoints cost.

python benchmarks/stopping.py

Each solve is stopped at moments spread over its whole length. The delay runs until the result is
there, so it includes the check of the point reached.
"""

import argparse
import os
import signal
import tempfile
import threading
import time
from pathlib import Path
from typing import Any

from generated import generate
from harness import model_set

import disklp

DEFAULT_INTERVAL, INTERVAL = 60.0, 0.2
LONGEST = 20.0  # seconds of a solve that are tried
CASES: list[tuple[str, dict[str, Any]]] = [
    ("pds-100", {}),
    ("qap15", {"method": "interior"}),
    ("dfl001", {"factor": "cholesky", "factor_core": "1M"}),
    ("transport 2000", {"core": "16M"}),
    ("minimax 200000 15", {"core": "48M"}),
]


def delays(model: Path, options: dict[str, Any], moments: list[float]) -> tuple[float, float]:
    """The longest after a time limit, and after SIGINT."""
    late: tuple[list[float], list[float]] = [0.0], [0.0]
    for turn, moment in enumerate(moments):
        timer = threading.Timer(moment, os.kill, (os.getpid(), signal.SIGINT))
        if by_signal := turn % 2:
            timer.start()
        began = time.monotonic()
        disklp.solve(model, time_limit=None if by_signal else moment, **options)
        late[by_signal].append(time.monotonic() - began - moment)
        timer.cancel()
    return max(late[0]), max(late[1])


def saving_seconds(model: Path, options: dict[str, Any], saved: Path) -> tuple[float, float]:
    """The seconds of a run with frequent checkpoints, and the mean of one checkpoint."""
    began, stamps = time.monotonic(), set()

    def note(snapshot: disklp.Snapshot) -> None:
        stamps.add(saved.stat().st_mtime_ns if saved.exists() else 0)

    limits = {"time_limit": LONGEST, "checkpoint": saved, "checkpoint_every": INTERVAL}
    stats = disklp.solve(model, callback=note, **limits, **options).stats
    saving = stats["phases"]["checkpoints"]["seconds"]
    return time.monotonic() - began - saving, saving / max(len(stamps - {0}), 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--moments", type=int, default=8)
    count = parser.parse_args().moments
    public = model_set("netlib") | model_set("large")
    print(f"{'':20} {'limit, s':>9} {'Ctrl-C, s':>10} {'a checkpoint, s':>16} {'at 60 s':>8}")
    for name, options in CASES:
        with tempfile.TemporaryDirectory() as folder:
            model = public[name]["path"] if name in public else Path(folder, "model.mps")
            if name not in public:
                generate(name.split(), model)
            whole, saving = saving_seconds(model, options, Path(folder, "progress.h5"))
            moments = [0.8 * whole * ((k + 1) / count) ** 2 for k in range(count)]
            limit, interrupt = delays(model, options, moments)
        share = saving / DEFAULT_INTERVAL
        print(f"{name:20} {limit:9.2f} {interrupt:10.2f} {saving:16.3f} {share:8.2%}", flush=True)


if __name__ == "__main__":
    main()
