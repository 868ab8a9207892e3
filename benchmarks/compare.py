"""Run a set of public models beside HiGHS: status, time, iterations and peak memory.

python benchmarks/compare.py netlib --time-limit 120 --option factor=cholesky
"""

import argparse
import math
import statistics
from typing import Any

from harness import NOT_RUN, judged, model_set, run


def cells(figures: dict[str, Any], reference: dict[str, Any]) -> str:
    return (
        f"{figures['status'][:12]:12} {judged(figures, reference):5} {figures['seconds']:8.3f} "
        f"{figures['iterations']:8} {figures['peak_rss'] / 2**20:6.0f}"
    )


def shifted_mean(times: list[float], shift: float) -> float:
    return math.exp(statistics.fmean(math.log(time + shift) for time in times)) - shift


def split(ours: dict[str, Any], theirs: dict[str, Any], presolving: dict[str, Any]) -> str:
    """Ours over theirs: reading, presolve, the count of iterations, and the time of each."""
    theirs = theirs | {"presolve": presolving["seconds"] - presolving.get("reading", 0.0)}
    for figures in (ours, theirs):
        rest = figures["seconds"] - figures["reading"] - figures["presolve"]
        figures["each"] = rest / max(figures["iterations"], 1)
    parts = ("seconds", "reading", "presolve", "iterations", "each")
    # Their presolve is timed in a run of its own, so what is left of a short solve may be nothing.
    ratios = (ours[part] / theirs[part] if theirs[part] > 0 else math.nan for part in parts)
    return " ".join(f"{ratio:8.2f}" for ratio in ratios)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("set", choices=("netlib", "infeasible", "large", "formats"))
    parser.add_argument("names", nargs="*", help="only these models")
    parser.add_argument("--skip", nargs="+", default=[], metavar="NAME")
    parser.add_argument("--time-limit", type=float, default=300.0)
    parser.add_argument("--shift", type=float, default=0.01, help="of the geometric mean, in s")
    parser.add_argument("--option", action="append", default=[], metavar="NAME=VALUE")
    parser.add_argument("--highs-solver", default="choose", choices=("choose", "ipm", "none"))
    parser.add_argument("--split", action="store_true", help="split each ratio into its parts")
    given = parser.parse_args()
    options = dict(option.split("=", 1) for option in given.option)
    options = {name: {"true": True, "false": False}.get(v, v) for name, v in options.items()}

    heading = f"{'status':12} {'':5} {'seconds':>8} {'iters':>8} {'MiB':>6}"
    print(f"{'':24} {'disklp':43} | HiGHS\n{'':24} {heading} | {heading}", end="")
    print(" |    ratio  reading presolve    iters     each" * given.split)
    verdicts, both, slow = [], [], []
    for name, reference in model_set(given.set).items():
        if name in given.skip or (given.names and name not in given.names):
            continue
        ours = run("disklp", reference["path"], time_limit=given.time_limit, **options)
        theirs = NOT_RUN
        if (solver := given.highs_solver) != "none":
            theirs = run("highs", reference["path"], time_limit=given.time_limit, solver=solver)
        line = f"{name[:24]:24} {cells(ours, reference)} | {cells(theirs, reference)}"
        if given.split and "reading" in ours and "reading" in theirs:
            line += f" | {split(ours, theirs, run('highs', reference['path'], only_presolve=True))}"
        print(line, flush=True)
        verdicts.append(judged(ours, reference))
        if verdicts[-1] == judged(theirs, reference) == "right":
            both.append((ours["seconds"], theirs["seconds"]))
            slow += [name] * (ours["seconds"] > 1.5 * theirs["seconds"] + 0.1)
    print(f"\ndisklp: {verdicts.count('right')} of {len(verdicts)} right, ", end="")
    print(f"{verdicts.count('WRONG')} wrong")
    if both:
        ours, theirs = (shifted_mean(list(times), given.shift) for times in zip(*both, strict=True))
        print(
            f"on the {len(both)} that both solve, the geometric mean shifted by {given.shift} s is "
            f"{ours:.4f} s against {theirs:.4f} s: {ours / theirs:.2f} times HiGHS's"
        )
        print(f"over 1.5 times HiGHS's time plus 0.1 s: {', '.join(slow) or 'none'}")


if __name__ == "__main__":
    main()
