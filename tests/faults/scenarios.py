"""Small pieces of work that use the disk in every way, for faults to be put into."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

import disklp
from disklp.common.options import Options
from disklp.common.progress import Progress
from disklp.common.resources import new_workspace
from disklp.io.models import convert_model, generate_model
from ooc.workspace import Workspace
from tests.programs import write


@dataclass
class Scenario:
    """`run` writes `outputs`, and raises AssertionError at a wrong answer."""

    run: Callable[[], None]
    outputs: list[Path]
    earlier: bytes = b"an earlier output"  # what each holds before a run


def generate(path, family, *sizes):
    with Workspace("64M") as workspace:
        generate_model(family, sizes, 0, path, workspace, Progress())
    return path


def convert(model, out, **given):
    options = Options.checked(**given)
    with new_workspace(options, Progress()) as workspace:
        convert_model(model, out, options, workspace, Progress())


def least_core(work):
    """The budget that refusals lead to."""
    core = 1
    while True:
        try:
            work(core=core)
            return core
        except disklp.BudgetError as refusal:
            assert refusal.needed > core
            core = refusal.needed


def solving(model, shows, outputs, core=None, **options):
    """`shows` tells from the statistics that the run has gone the way that is to be tested."""
    optimum = disklp.solve(model).objective
    outputs = {option: model.with_name(name) for option, name in outputs.items()}
    solve = partial(disklp.solve, model, presolve=False, **outputs, **options)
    core = core or least_core(solve)
    assert shows(solve(core=core).stats)

    def run():
        result = solve(core=core)
        assert result.status == "optimal" and result.objective == pytest.approx(optimum, rel=1e-8)

    return Scenario(run, list(outputs.values()))


def with_factor(folder, factor, model, outputs, **options):
    def spills(stats):
        return stats["factor"]["kind"] == factor and stats["factor"]["peak_elements_on_disk"]

    model = generate(folder / model, "staircase", 5, 5)
    return solving(model, spills, outputs, "64M", factor=factor, factor_core="3k", **options)


def interior(folder):
    model = generate(folder / "model.h5", "cover", 500, 1200)
    spills = lambda stats: stats["io"]["panels"]["bytes_read"]  # noqa: E731
    return solving(model, spills, {}, method="interior", crossover=False, threads=1)


def passes(folder):
    """Some of its columns stand at their upper bounds, outside the working set."""
    rng, columns = np.random.default_rng(0), 40_000
    matrix = sparse.random_array((8, columns), density=0.4, rng=rng)
    model = write(folder / "model.h5", -rng.random(columns), matrix, row_upper=500, upper=1)
    shows = lambda stats: stats["pricing"]["passes"] > 1 and stats["io"]["model"]["writes"]  # noqa: E731
    return solving(model, shows, {}, threads=2, core="12M")


def presolving(folder):
    """Presolve by passes sorts on disk, and keeps all that it makes there."""
    count = 9000
    matrix = sparse.vstack([sparse.eye_array(count), sparse.eye_array(count - 1, count, k=1)])
    model = write(folder / "model.h5", -np.ones(count), matrix, row_upper=1.0, lower=-np.inf)
    solve = partial(disklp.solve, model, method="interior", crossover=False, threads=1)
    core = least_core(solve)
    stats = solve(core=core).stats
    assert stats["presolve"] and stats["io"]["model"]["writes"] and stats["io"]["vectors"]["writes"]

    def run():
        result = solve(core=core)
        assert result.status == "optimal" and result.objective == -count

    return Scenario(run, [])


def resuming(folder):
    """A run goes on from a checkpoint, and replaces it at its own limit."""
    model, saved = generate(folder / "model.h5", "staircase", 9, 9), folder / "progress.h5"
    solve = partial(disklp.solve, model, checkpoint=saved, iteration_limit=5)
    assert solve().status == "iteration_limit"

    def run():
        result = solve()
        assert result.status == "iteration_limit" and result.stats["resumed"]

    return Scenario(run, [saved], saved.read_bytes())


def converting(folder, source, out, family, **options):
    work = partial(convert, generate(folder / source, *family), folder / out, **options)
    return Scenario(partial(work, core=least_core(work)), [folder / out])


SCENARIOS = {
    "lu": partial(with_factor, factor="lu", model="model.mps", outputs={"solution": "out.h5"}),
    "cholesky": partial(
        with_factor, factor="cholesky", model="model.h5", outputs={"solution": "out.csv"}
    ),
    "product-form": partial(
        with_factor, factor="product-form", model="model.h5", outputs={"write_basis": "out.bas"}
    ),
    "implicit-lu": partial(
        with_factor, factor="implicit-lu", model="model.mps.gz", outputs={"solution": "out.sol"}
    ),
    "interior": interior,
    "passes": passes,
    "presolve": presolving,
    "checkpoint": resuming,
    "to-store": partial(converting, source="model.mps", out="out.h5", family=("transport", 100)),
    "to-text": partial(converting, source="model.h5", out="out.mps.gz", family=("transport", 30)),
    "direct": partial(
        converting, source="model.h5", out="out.h5", family=("transport", 30), direct_io=True
    ),
}
