"""What each command does. Each returns its exit code."""

import dataclasses
import json
import sys
import time
from argparse import Namespace

from disklp.analysis.conflicts import NoConflict, find_conflict, write_conflict
from disklp.analysis.inspection.model import inspect_model
from disklp.analysis.tuning import tune_with
from disklp.api.verification import verify_file
from disklp.cli.display import (
    TerminalProgress,
    print_conflict,
    print_model,
    print_result,
    print_run,
    print_tuning,
)
from disklp.common.options import Options
from disklp.common.resources import new_workspace
from disklp.io.models import (
    check_model_output,
    convert_model,
    generate_model,
    open_model,
    spill_if_large,
)
from disklp.pipeline.open_model import OpenModel, solve_with
from disklp.results.advice import advice
from disklp.results.saved import is_saved_run, read_run
from ooc.io.opening import check_output, open_input
from ooc.lp.solution import VERDICTS, Status

EXIT_CODES = {
    Status.OPTIMAL: 0,
    Status.INFEASIBLE: 3,
    Status.UNBOUNDED: 4,
    Status.TIME_LIMIT: 5,
    Status.ITERATION_LIMIT: 5,
    Status.INTERRUPTED: 5,
    Status.NUMERICAL_TROUBLE: 6,
}


def solve(given: Namespace, options: Options) -> int:
    with TerminalProgress() as progress:
        result = solve_with(given.model, options, progress)
    if given.json:
        print(json.dumps(result.stats))
    else:
        print_result(result.stats)
    return EXIT_CODES[result.status]


def conflict(given: Namespace, options: Options) -> int:
    if given.out is not None:
        check_model_output(given.model, given.out)
    started = time.monotonic()
    try:
        with TerminalProgress() as progress, new_workspace(options, progress) as workspace:
            (opened := OpenModel(given.model, workspace)).read(options, progress)
            if options.time_limit is not None:
                left = max(options.time_limit - (time.monotonic() - started), 0.0)
                options = dataclasses.replace(options, time_limit=left)
            found = find_conflict(opened, options, progress)
            if given.out is not None:
                write_conflict(found, given.out, progress)
    except NoConflict as refusal:
        print(f"disklp: {refusal}", file=sys.stderr)
        return 1 if refusal.status in VERDICTS else EXIT_CODES[refusal.status]
    if given.json:
        print(json.dumps(found.to_dict()))
    else:
        print_conflict(str(found))
    return 0


def convert(given: Namespace, options: Options) -> int:
    check_output(given.out)
    with TerminalProgress() as progress, new_workspace(options, progress) as workspace:
        convert_model(given.model, given.out, options, workspace, progress)
    return 0


def generate(given: Namespace, options: Options) -> int:
    check_output(given.out)
    with TerminalProgress() as progress, new_workspace(options, progress) as workspace:
        generate_model(given.family, given.sizes, given.seed, given.out, workspace, progress)
    return 0


def inspect(given: Namespace, options: Options) -> int:
    if is_saved_run(given.model):
        run = read_run(given.model)
        figures = {name: run[name] for name in run if name not in ("history", "pattern")}
        figures, show = figures | {"advice": advice(run)}, print_run
    else:
        with TerminalProgress() as progress, new_workspace(options, progress) as workspace:
            figures, show = inspect_model(given.model, options, workspace, progress), print_model
    if given.json:
        print(json.dumps(figures))
    else:
        show(figures)
    return 0


def tune(given: Namespace, options: Options) -> int:
    sizes = None if given.record_sizes is None else given.record_sizes.split(",")
    with TerminalProgress() as progress:
        tuning = tune_with(given.model, options, sizes, given.plot, progress)
    if given.json:
        print(json.dumps(tuning.to_dict()))
    else:
        print_tuning(tuning.table(), tuning.conclusions())
    return 0


def verify(given: Namespace, options: Options) -> int:
    with TerminalProgress() as progress, new_workspace(options, progress) as workspace:
        open_input(given.solution_file, workspace.io["solution"]).close()  # before a long read
        source = open_model(given.model, options, workspace, progress)
        spill_if_large(source, workspace)
        report = verify_file(source, given.solution_file, options, workspace, progress)
    print(f"{'holds' if report.holds else 'does not hold'}: {report.reason}")
    return 0 if report.holds else EXIT_CODES[Status.NUMERICAL_TROUBLE]
