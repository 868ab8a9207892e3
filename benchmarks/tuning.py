"""Whether `tune` ranks its settings as their full solves do.

python benchmarks/tuning.py
python benchmarks/tuning.py d2q06c "energy 3 100" --factor-core 64k --time-limit 60

A model is the name of a public one, or a family of `disklp generate` with its sizes. A pair of
settings counts if one's full solve takes over 30% longer than the other's.
"""

import argparse
import itertools
import math
import tempfile
import time
from pathlib import Path
from typing import Any

from harness import model_set

import disklp
from disklp.cli.main import main as command
from ooc.sizes import format_size

# Two wide, one square, one that is solved by its dual, and two of Netlib.
MODELS = (
    "transport 1000",
    "cover 400 200000",
    "energy 2 150",
    "quantile 30000 5",
    "25fv47",
    "degen3",
)
APART = 1.3
LONGEST = 10.0  # seconds for a full solve


def path_of(model: str, folder: Path) -> Path:
    if " " not in model:
        return (model_set("netlib") | model_set("large"))[model]["path"]
    command(["generate", *model.split(), str(folder / "model.h5")])
    return folder / "model.h5"


def full_seconds(path: Path, trial: dict[str, Any]) -> float:
    """Infinite if it is stopped."""
    setting = {name: trial[name] for name in ("core", "factor_core", "record_size")}
    began = time.perf_counter()
    status = disklp.solve(path, time_limit=LONGEST, **setting).status
    return math.inf if status == "time_limit" else time.perf_counter() - began


def full_times(path: Path, trials: list[dict[str, Any]], seconds: float) -> list[float]:
    """The least of up to three for each trial, in turns. Only the first turn may overrun."""
    end = time.monotonic() + seconds
    times = [full_seconds(path, trial) for trial in trials]
    for _, (at, trial) in itertools.product(range(2), enumerate(trials)):
        if time.monotonic() + times[at] < end:
            times[at] = min(times[at], full_seconds(path, trial))
    return times


def wrong_pairs(model: str, path: Path, given: argparse.Namespace) -> int:
    options = {"core": given.core, "factor_core": given.factor_core, "time_limit": given.time_limit}
    found = disklp.tune(path, record_sizes=given.record_sizes, **options).to_dict()
    trials = sorted(found["trials"], key=lambda trial: trial["rank"])
    times = full_times(path, trials, given.time_limit)
    inside = 0
    for trial, full in zip(trials, times, strict=True):
        low, high = trial["low_seconds"], trial["high_seconds"]
        inside += low <= full <= high
        print(
            f"  {format_size(trial['factor_core'] or trial['core']):>6} {trial['record_size']:3} "
            f"{'+'.join(trial['methods']):24} {'whole' if trial['whole_solves'] else 'part':5} "
            f"predicted {trial['predicted_seconds']:6.2f} ({low:6.2f} to {high:6.2f}), "
            f"full {full:6.2f}"
        )
    known = [(min(a, LONGEST), min(b, LONGEST)) for a, b in itertools.combinations(times, 2)]
    pairs = [(a, b) for a, b in known if max(a, b) > APART * min(a, b)]
    wrong = sum(a > b for a, b in pairs)
    print(
        f"{model}: {wrong} of {len(pairs)} pairs are ranked wrongly; {inside} of {len(times)} "
        f"times are in their range; tune took {found['seconds']:.0f} s",
        flush=True,
    )
    return wrong


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=MODELS)
    parser.add_argument("--core", default="64M")
    parser.add_argument("--factor-core")
    parser.add_argument("--record-sizes", type=int, nargs="+", default=[5, 20, 80])
    parser.add_argument("--time-limit", type=float, default=15.0, help="of `tune`")
    given, wrong = parser.parse_args(), 0
    for model in given.models:
        with tempfile.TemporaryDirectory() as folder:
            wrong += wrong_pairs(model, path_of(model, Path(folder)), given)
    print(f"{wrong} pairs are ranked wrongly on {len(given.models)} models")


if __name__ == "__main__":
    main()
