"""One read and solve, by disklp, HiGHS or POT. Prints its figures as JSON."""

import json
import sys
import time
import warnings
from pathlib import Path
from typing import Any

HIGHS_STATUS = {"kOptimal": "optimal", "kInfeasible": "infeasible", "kUnbounded": "unbounded"}
PRESOLVE = ("presolve", "postsolve")
SHORT = 1.0  # seconds; a shorter run is made three times, and the best time counts


def by_disklp(model: str, options: dict[str, Any]) -> dict[str, Any]:
    from disklp import solve

    stats = solve(model, **options).to_dict()
    presolve = sum(stats["phases"].get(name, {}).get("seconds", 0) for name in PRESOLVE)
    parts = {"reading": stats["seconds"]["read"], "presolve": presolve, "stats": stats}
    return {name: stats[name] for name in ("status", "objective", "iterations")} | parts


def by_highs(model: str, options: dict[str, Any]) -> dict[str, Any]:
    import highspy

    highs, only_presolve = highspy.Highs(), options.pop("only_presolve", False)
    for name, value in {"output_flag": False, "solve_relaxation": True, **options}.items():
        highs.setOptionValue(name, value)
    start = time.perf_counter()
    highs.readModel(model)
    reading = time.perf_counter() - start
    if only_presolve:
        count = highs.getNumCol()
        highs.changeColsIntegrality(count, range(count), [highspy.HighsVarType.kContinuous] * count)
        highs.presolve()
    else:
        highs.run()
    status, info = highs.getModelStatus().name, highs.getInfo()
    return {
        "status": HIGHS_STATUS.get(status, "time_limit" if status == "kTimeLimit" else status),
        "reading": reading,
        "objective": info.objective_function_value,
        "iterations": info.simplex_iteration_count + info.ipm_iteration_count,
    }


def by_pot(model: str, options: dict[str, Any]) -> dict[str, Any]:
    """The network simplex, on point sets in a file of NumPy's. If `lazy`, it has no cost matrix."""
    import numpy as np
    import ot

    points = np.load(model)
    places, weights = (points["sources"], points["sinks"]), (points["supply"], points["demand"])
    if options.get("lazy"):
        _, log = ot.lp.emd2_lazy(*places, *weights, numItermax=10**9, log=True)
        return {"status": log["warning"] or "optimal", "objective": None, "iterations": 0}
    _, log = ot.emd(*weights, ot.dist(*places), numItermax=10**9, log=True)
    return {"status": log["warning"] or "optimal", "objective": log["cost"], "iterations": 0}


def system_figure(file: str, name: str) -> int:
    lines = Path("/proc/self", file).read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(f"{name}:"))


def main(solver: str, model: str, options: str) -> None:
    warnings.simplefilter("ignore")
    solve = {"disklp": by_disklp, "highs": by_highs, "pot": by_pot}[solver]
    __import__({"disklp": "disklp.pipeline.open_model", "highs": "highspy", "pot": "ot"}[solver])
    if (
        solver == "disklp" and "interior" in options
    ):  # its libraries load on demand, and HiGHS's have loaded by now
        __import__("disklp.methods.interior.method")
    runs: list[dict[str, Any]] = []
    while not runs or (len(runs) < 3 and runs[0]["seconds"] < SHORT):
        read, written = system_figure("io", "rchar"), system_figure("io", "wchar")
        start = time.perf_counter()
        figures = solve(model, json.loads(options))
        figures["seconds"] = time.perf_counter() - start
        figures["system_read"] = system_figure("io", "rchar") - read
        figures["system_written"] = system_figure("io", "wchar") - written
        figures["peak_rss"] = system_figure("status", "VmHWM") * 1024
        runs.append(figures)
    print(json.dumps(min(runs, key=lambda figures: figures["seconds"])))


if __name__ == "__main__":
    main(*sys.argv[1:])
