"""How near the likely no-spill budget of `disklp inspect` is to the true one.

python benchmarks/budgets.py netlib large

The true budget is the least in which a default solve writes no factor, panel or vector file, and
makes no pass for want of core. Budgets are tried in equal ratios from a quarter of the likely one
to twice it, and a solve is stopped as soon as it spills. One that has not spilled by --time-limit
counts as holding.
"""

import argparse
import math
import statistics
from pathlib import Path
from typing import Any

from harness import judged, model_set, run

from disklp.analysis.inspection.model import inspect_model
from disklp.common.options import Options
from disklp.common.progress import Progress
from disklp.common.resources import new_workspace
from disklp.methods import network
from disklp.methods.simplex import choices
from disklp.pipeline.open_model import OpenModel
from ooc.errors import BudgetError
from ooc.sizes import format_size
from simplex import plan

SPILL_FILES = ("records", "eta", "transformation", "panels", "vectors")


class ShortOfCore(Exception):
    pass


def refuse_short_plans() -> None:
    """Have a simplex raise ShortOfCore if its working set is smaller than in ample core."""

    def checked(least: plan.Plan, available: int, *others: Any) -> plan.Plan:
        made = plan.plan_for(least, available, *others)
        if made.columns < plan.plan_for(least, 2**50, *others).columns:
            raise ShortOfCore
        return made

    network.plan_for = choices.plan_for = checked


def unspilled(path: Path, core: int, seconds: float) -> dict[str, Any] | None:
    """The statistics of a default solve in this budget, or None if it spills or is refused."""
    options = Options.checked(core=core, time_limit=seconds)
    workspace = new_workspace(options, Progress())

    def has_spilled(*_: object) -> bool:
        return any(workspace.io[kind].writes for kind in SPILL_FILES)

    try:
        opened = OpenModel(path, workspace, is_solved_once=True)
        stats = opened.solve(options, Progress(), has_spilled).stats
    except (BudgetError, ShortOfCore):
        return None
    return None if any(stats["io"][kind]["writes"] for kind in SPILL_FILES) else stats


def inspected(path: Path) -> dict[str, Any]:
    with new_workspace(Options(), Progress()) as workspace:
        return inspect_model(path, Options(), workspace, Progress())


def compare(models: dict[str, dict[str, Any]], steps: int, seconds: float) -> None:
    refuse_short_plans()
    print(f"{'':24} {'true':>7} {'likely':>7} {'bound':>7} {'likely/true':>12}")
    within, bounds = 0, []
    for name, reference in models.items():
        named = inspected(reference["path"])
        likely = named["likely_no_spill_core"]
        for step in range(-2 * steps, steps + 1):
            true = math.ceil(likely * 2 ** (step / steps))  # and the step before is too small
            if stats := unspilled(reference["path"], true, seconds):
                break
        within += (is_near := stats is not None and step > -steps)
        bounds.append((bound := named["no_spill_core_bound"]) / true)
        note = "" if is_near else "OFF" if stats else "OFF: the true one is larger still"
        note += " (stopped)" * bool(stats and stats["status"] == "time_limit")
        sizes = (f"{format_size(each):>7}" for each in (true, likely, bound))
        print(f"{name[:24]:24}", *sizes, f"{likely / true:12.2f}", note, flush=True)
    share = f"{within} of {len(models)}: {within / len(models):.0%}"
    print(f"the likely budget is within a factor of two on {share}")
    print(f"the bound is {statistics.median(bounds):.1f} times the true one by the median")


def check_ends(models: dict[str, dict[str, Any]], seconds: float) -> None:
    solved = held = 0
    for name, reference in models.items():
        named = inspected(reference["path"])
        least = run("disklp", reference["path"], core=named["least_core"], time_limit=seconds)
        solved += (verdict := judged(least, reference)) == "right"
        held += (holds := unspilled(reference["path"], named["no_spill_core"], seconds) is not None)
        bound = "holds" if holds else "FAILS"
        print(f"{name[:24]:24} least: {verdict:5} {least['seconds']:7.2f} s; bound: {bound}")
    print(f"of {len(models)}, the least budget solves {solved} and the bound holds for {held}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="+", choices=("netlib", "infeasible", "large"))
    parser.add_argument("--only", nargs="+", metavar="NAME")
    parser.add_argument("--steps", type=int, default=2, help="budgets tried for each doubling")
    parser.add_argument("--time-limit", type=float, help="for each solve: 6 s, or 300 with --ends")
    parser.add_argument(
        "--ends", action="store_true", help="solve in the least budget and the bound instead"
    )
    given = parser.parse_args()
    models = {name: row for each in given.sets for name, row in model_set(each).items()}
    models = {name: models[name] for name in given.only or models}
    if given.ends:
        check_ends(models, given.time_limit or 300.0)
    else:
        compare(models, given.steps, given.time_limit or 6.0)


if __name__ == "__main__":
    main()
