"""One solve for square.py, by disklp or by HiPO. It prints its figures as JSON.

Each solver's `iteration` is the mean time from the start of its first iteration to the end of its
last. Only the standard library is imported at the top, since the peer has another interpreter.
"""

import json
import math
import os
import re
import sys
import time
from typing import Any

TOLERANCE = 1e-6
HIPO = {"solver": "hipo", "run_crossover": "off", "log_to_console": False} | dict.fromkeys(
    ("primal_feasibility_tolerance", "dual_feasibility_tolerance", "ipm_optimality_tolerance"),
    TOLERANCE,
)
HIGHS_STATUS = {"kOptimal": "optimal", "kIterationLimit": "iteration_limit"}
_ITERATION = re.compile(r"(?: +\S+e[+-]\d+){5}")  # the objectives, residuals and gap of its log


def by_hipo(model: str, options: dict[str, Any]) -> dict[str, Any]:
    import highspy

    highs, ends, log = highspy.Highs(), [], []

    def hear(event: Any) -> None:
        log.append(event.message)
        if _ITERATION.search(event.message):
            ends.append(time.perf_counter())

    for name, value in (HIPO | options).items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            sys.exit(f'HiGHS refuses {name}={value}: install "highspy[extras]" for --peer-python')
    highs.cbLogging.subscribe(hear)
    if highs.readModel(model) == highspy.HighsStatus.kError:
        sys.exit(f"HiGHS cannot read {model}")
    start = time.perf_counter()
    highs.run()
    seconds, status, info = time.perf_counter() - start, highs.getModelStatus(), highs.getInfo()
    if not any("Running HiPO" in line for line in log):
        sys.exit("HiGHS has not run HiPO:\n" + "".join(log[-10:]))
    return {
        "status": HIGHS_STATUS.get(status.name, status.name),
        "objective": info.objective_function_value,
        "iterations": info.ipm_iteration_count,
        "seconds": seconds,
        "iteration": _mean_step(ends),
    }


def by_disklp(model: str, options: dict[str, Any]) -> dict[str, Any]:
    """Its iterations are timed where it measures each point, as HiPO's are by their lines."""
    import disklp
    from disklp.methods.interior.run import InteriorMethod

    ends: list[float] = []
    between = InteriorMethod._between_iterations

    def timed(method: InteriorMethod) -> None:
        ends.append(time.perf_counter())
        between(method)

    InteriorMethod._between_iterations = timed
    stats = disklp.solve(model, **options).stats
    figures = {name: stats[name] for name in ("status", "objective", "iterations")}
    return figures | {"seconds": stats["seconds"]["solve"], "iteration": _mean_step(ends)}


def _mean_step(ends: list[float]) -> float:
    return (ends[-1] - ends[0]) / (len(ends) - 1) if len(ends) > 1 else math.nan


def measured(line: list[str]) -> int:
    """Run a command, and print its peak resident bytes after its own output."""
    _, ending, usage = os.wait4(os.posix_spawnp(line[0], line, os.environ), 0)
    print(1024 * usage.ru_maxrss)
    return os.waitstatus_to_exitcode(ending)


if __name__ == "__main__":
    if sys.argv[1] == "measured":
        sys.exit(measured(sys.argv[2:]))
    solve = {"hipo": by_hipo, "disklp": by_disklp}[sys.argv[1]]
    print(json.dumps(solve(sys.argv[2], json.loads(sys.argv[3]))))
