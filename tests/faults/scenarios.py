"""Small pieces of work that use the disk in every way, for faults to be put into."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from scipy import sparse

import disklp
from disklp.common.options import Options
from disklp.common.progress import Progress
from disklp.common.resources import new_workspace
from disklp.io.models import convert_model, generate_model
from disklp.methods.interior.solution import InteriorSolution
from ooc.workspace import Workspace
from tests.programs import write

INTERIOR_FILES = set("panels fronts entries iterate refinement matrix interior_solution".split())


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


def solving(model, shows, outputs, core=None, within=1e-8, **options):
    """`shows` tells from the statistics that the run has gone the way that is to be tested."""
    optimum = disklp.solve(model).objective
    outputs = {option: model.with_name(name) for option, name in outputs.items()}
    solve = partial(disklp.solve, model, presolve=False, **outputs, **options)
    core = core or least_core(solve)
    assert shows(solve(core=core).stats)

    def run():
        result = solve(core=core)
        assert result.status == "optimal" and result.objective == pytest.approx(optimum, rel=within)

    return Scenario(run, list(outputs.values()))


def with_factor(folder, factor, model, outputs, **options):
    def spills(stats):
        return stats["factor"]["kind"] == factor and stats["factor"]["peak_elements_on_disk"]

    model = generate(folder / model, "staircase", 5, 5)
    return solving(model, spills, outputs, "64M", factor=factor, factor_core="3k", **options)


def interior(folder):
    model = generate(folder / "model.h5", "cover", 500, 1200)
    spills = lambda stats: stats["io"]["panels"]["bytes_read"]  # noqa: E731
    return solving(model, spills, {}, within=1e-6, method="interior", crossover=False, threads=1)


def all_on_disk(folder, **options):
    """One iteration in the least budget, which has every work file of the interior point.

    Its point is the same to the last bit in every run, so the file that it writes is the answer.
    """
    model, out = generate(folder / "model.h5", "energy", 2, 40), folder / "out.csv"
    options |= {"method": "interior", "crossover": False, "presolve": False, "iteration_limit": 1}
    options |= {"factor_core": "64k"}
    begin = InteriorSolution.__init__

    def without_core(self, status, point, core, workspace):  # as only a far larger model's is
        begin(self, status, point, 0, workspace)

    def solve(core):
        with mock.patch.object(InteriorSolution, "__init__", without_core):
            return disklp.solve(model, core=core, solution=out, **options)

    core = least_core(solve)
    with mock.patch.object(
        Workspace, "create_file", autospec=True, side_effect=Workspace.create_file
    ) as made:
        solve(core=core)
    names = {call.args[1] for call in made.call_args_list}
    assert names >= INTERIOR_FILES, INTERIOR_FILES - names

    def run():
        assert solve(core=core).status == "iteration_limit"

    return Scenario(run, [out])


def passes(folder):
    """Some of its columns stand at their upper bounds, outside the working set."""
    rng, columns = np.random.default_rng(0), 40_000
    matrix = sparse.random_array((8, columns), density=0.4, random_state=rng)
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
    assert stats["presolve"] and stats["io"]["model"]["writes"]

    def run():
        result = solve(core=core)
        assert result.status == "optimal" and result.objective == -count

    return Scenario(run, [])


def resuming(folder, family=("staircase", 9, 9), iteration_limit=5, **options):
    """A run goes on from a checkpoint, and replaces it at its own limit."""
    model, saved = generate(folder / "model.h5", *family), folder / "progress.h5"
    options |= {"checkpoint": saved, "iteration_limit": iteration_limit}
    solve = partial(disklp.solve, model, **options)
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
    "interior-on-disk": partial(all_on_disk, threads=1),
    "interior-two-threads": partial(all_on_disk, threads=2),
    "interior-direct": partial(all_on_disk, threads=2, direct_io=True),
    "interior-checkpoint": partial(
        resuming,
        family=("energy", 2, 40),
        iteration_limit=1,
        method="interior",
        crossover=False,
        presolve=False,
        core="1200k",
    ),
    "passes": passes,
    "presolve": presolving,
    "checkpoint": resuming,
    "to-store": partial(converting, source="model.mps", out="out.h5", family=("transport", 100)),
    "to-text": partial(converting, source="model.h5", out="out.mps.gz", family=("transport", 30)),
    "direct": partial(
        converting, source="model.h5", out="out.h5", family=("transport", 30), direct_io=True
    ),
}
