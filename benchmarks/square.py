"""Square models in little memory, beside HiGHS's HiPO without crossover.

python benchmarks/square.py FOLDER --peer-python PYTHON [--lines large small dense growth]

FOLDER holds the files pypsa_SITES_HOURS.mps that the public models' pypsa_network.py writes. PYTHON
has highspy with HiPO: `pip install "highspy[extras]"`. Both solvers get the same threads, and
tolerances of 1e-6. Each run is a process of its own, whose peak memory the system reports. The time
of a solve leaves out reading, and that of an iteration also presolve and the analysis.
"""

import argparse
import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from generated import generate
from symmetric_runs import ALLOWANCE, print_target

from ooc.sizes import MIB, parse_size

WORKER = Path(__file__).with_name("square_worker.py")
PEER_ITERATIONS, GROWTH_ITERATIONS = 10, 3
ALONE = {"method": "interior", "crossover": False}  # as a short budget has it by default
FAILED = {"objective": None, "iterations": 0, "seconds": math.nan, "iteration": math.nan}

Figures = dict[str, Any]


def child(line: list[Any]) -> tuple[int, str, float]:
    """The exit code, the output and the peak MiB of a process. Its errors go to the terminal."""
    # On Linux a child's peak starts from its parent's, so a small process stands between.
    starter = [sys.executable, "-S", str(WORKER), "measured", *map(str, line)]
    done = subprocess.run(starter, stdout=subprocess.PIPE, text=True)
    *output, peak = done.stdout.splitlines()
    return done.returncode, "\n".join(output), int(peak) / MIB


class Bench:
    """The runs, each of which is printed as it ends, and the targets that they are held to."""

    def __init__(self, given: argparse.Namespace, folder: Path) -> None:
        self._given, self._folder = given, folder

    def large(self) -> None:
        model, core, solution = self._pypsa(14, 8760), "256M", self._folder / "solution.h5"
        peer = self._hipo(model, 1, ipm_iteration_limit=PEER_ITERATIONS)
        first = self._disklp(model, 1, core=core, iteration_limit=PEER_ITERATIONS)
        print_target("an iteration / HiPO's", first["iteration"] / peer["iteration"], 1)
        print_target("peak memory / HiPO's", first["MiB"] / peer["MiB"], 1 / 8, ".3f")
        if self._given.brief:
            return
        ours = self._disklp(model, 1, core=core, solution=str(solution))
        verify = [sys.executable, "-m", "disklp", "verify", model, solution, "--core", core]
        code, verdict, peak = child([*verify, "--scratch", self._folder])
        print(f"verify, in {peak:.0f} MiB: {verdict}")
        _print_solved(ours, core)
        print_target("exit code of verify", code, 0, "d")
        print_target("peak MiB of verify", peak, _allowed(core), ".0f")
        print_target(
            "peak memory of the whole solve / HiPO's", ours["MiB"] / peer["MiB"], 1 / 8, ".3f"
        )

    def small(self) -> None:
        ways = [({"core": "32M"}, 1.0), ({"core": "32M", "direct_io": True}, 2.0), (ALONE, 0.6)]
        self._beside_hipo(self._pypsa(8, 1460), ways)

    def dense(self) -> None:
        self._beside_hipo(self._pypsa(40, 168), [({"core": "32M"}, 1.5)])

    def growth(self) -> None:
        runs = []
        for times, core in ((1, "256M"), (10, "2560M")):
            hours = times * self._given.hours
            generate(["energy", "14", str(hours)], model := self._folder / f"energy_14_{hours}.h5")
            setting = {"core": core, "direct_io": True, "iteration_limit": GROWTH_ITERATIONS}
            runs.append(self._disklp(model, 1, **setting, **ALONE))
            print_target("peak MiB", runs[-1]["MiB"], _allowed(core), ".0f")
            model.unlink()
        ratio = runs[1]["iteration"] / runs[0]["iteration"]
        print_target("an iteration of ten times the rows / one of the first", ratio, 13)

    def _beside_hipo(self, model: Path, ways: list[tuple[Figures, float]]) -> None:
        """`ways` are options, each with the most that its time may be beside HiPO's."""
        peer = self._hipo(model, self._given.runs)
        for options, most in ways:
            ours = self._disklp(model, self._given.runs, **options)
            _print_solved(ours, options.get("core"))
            if ours["status"] == peer["status"] == "optimal":
                error = abs(ours["objective"] / peer["objective"] - 1)
                print_target("objective's distance from HiPO's, relative", error, 2e-6, ".1e")
            seconds = ours["seconds"] if ours["status"] == "optimal" else math.nan
            print_target("time / HiPO's", seconds / peer["seconds"], most)

    def _pypsa(self, sites: int, hours: int) -> Path:
        model = self._given.folder / (self._given.model or f"pypsa_{sites}_{hours}.mps")
        if not model.is_file():
            sys.exit(f"{model} is missing: write it with pypsa_network.py {sites} {hours}")
        return model

    def _hipo(self, model: Path, runs: int, **options: Any) -> Figures:
        return self._measured(
            "HiPO", [self._given.peer_python, WORKER, "hipo"], model, runs, options
        )

    def _disklp(self, model: Path, runs: int, **options: Any) -> Figures:
        shown = [f"{name}={value}" for name, value in options.items() if name != "solution"]
        name, line = " ".join(["disklp", *shown]), [sys.executable, WORKER, "disklp"]
        return self._measured(name, line, model, runs, options | {"scratch": str(self._folder)})

    def _measured(
        self, name: str, line: list[Any], model: Path, runs: int, options: Figures
    ) -> Figures:
        """The run of the median time, with the largest peak of any."""
        made = []
        for _ in range(runs):
            os.sync()
            settings = json.dumps(options | {"threads": self._given.threads})
            code, output, peak = child([*line, model, settings])
            last = output.rpartition("\n")[2]  # HiGHS prints its version first
            figures = FAILED | {"status": f"exit {code}"} if code else json.loads(last)
            made.append(figures | {"MiB": peak})
        seconds = statistics.median_low(each["seconds"] for each in made)
        figures = next((each for each in made if each["seconds"] == seconds), made[0])
        figures["MiB"] = max(each["MiB"] for each in made)
        print(
            f"{model.name}, {name}: {figures['status']} at {figures['objective']}, "
            f"{figures['iterations']} iterations of {figures['iteration']:.3f} s, "
            f"{figures['seconds']:.1f} s in all, {figures['MiB']:.0f} MiB",
            flush=True,
        )
        return figures


def _allowed(core: str) -> float:
    return (parse_size(core) + ALLOWANCE) / MIB


def _print_solved(figures: Figures, core: str | None) -> None:
    print_target("runs that did not end optimal", int(figures["status"] != "optimal"), 0, "d")
    if core is not None:
        print_target("peak MiB", figures["MiB"], _allowed(core), ".0f")


LINES: dict[str, Callable[[Bench], None]] = {
    "large": Bench.large,
    "small": Bench.small,
    "dense": Bench.dense,
    "growth": Bench.growth,
}


def main() -> None:
    formatter = argparse.RawDescriptionHelpFormatter
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=formatter)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--peer-python", default=sys.executable, metavar="PYTHON")
    parser.add_argument(
        "--lines",
        nargs="+",
        choices=LINES,
        default=list(LINES),
        help="large: 14 8760 in 256M; small: 8 1460 in 32M; dense: 40 168 in 32M; "
        "growth: `energy 14 8760` and ten times its hours, with direct I/O",
    )
    parser.add_argument("--brief", action="store_true", help="of large, only the first iterations")
    parser.add_argument("--threads", type=int, default=2, help="for both solvers")
    parser.add_argument("--runs", type=int, default=1, help="of small and dense, for the medians")
    parser.add_argument("--scratch", help="a folder on a disk, for work files and generated models")
    parser.add_argument("--model", help="for a quick trial: this file of FOLDER in every line")
    parser.add_argument("--hours", type=int, default=8760, help="of the smaller model of growth")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=given.scratch) as folder:
        for line in given.lines:
            print(f"\n{line}", flush=True)
            LINES[line](Bench(given, Path(folder)))


if __name__ == "__main__":
    main()
