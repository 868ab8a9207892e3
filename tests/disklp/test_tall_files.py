"""A model is opened by rows if it is tall and by columns if not, however it was written."""

import dataclasses
import gzip
import subprocess
import sys

import numpy as np
import pytest

from disklp import ModelWriter
from disklp.cli.main import main
from disklp.common.options import Options
from disklp.common.progress import Progress
from disklp.io.models import open_model
from ooc.lp.row_source import RowSource, stored
from ooc.store.opening import open_store
from ooc.workspace import Workspace
from tests.disklp.mps_models import INF, plain, read_by_highs

TALL, WIDE = (30_001, 2), (3, 50)


def run(*words):
    assert main(list(map(str, words))) == 0


def opened(path, core="64M", **options):
    """Whether the model came by rows, and the model."""
    with Workspace(core) as workspace:
        model = open_model(path, Options(**options), workspace, Progress())
        return isinstance(model, RowSource), plain(model)


def write(path, shape, by_rows):
    rng = np.random.default_rng(1)
    matrix, rhs, cost = (rng.integers(-3, 4, size) for size in (shape, shape[0], shape[1]))
    if by_rows:
        with ModelWriter(path, cost=cost, lower=-1, upper=5, offset=2) as writer:
            writer.add_rows(matrix, upper=rhs)
    else:
        with ModelWriter(path, row_lower=-INF, row_upper=rhs, offset=2) as writer:
            writer.add_columns(cost, matrix, lower=-1, upper=5)
    return path


@pytest.mark.slow
@pytest.mark.parametrize("shape", [TALL, WIDE])
@pytest.mark.parametrize("by_rows", [False, True])
def test_every_conversion_keeps_the_model_and_suits_its_shape(tmp_path, workspace, shape, by_rows):
    tall = shape == TALL
    store = write(tmp_path / "given.h5", shape, by_rows)
    run("convert", store, tmp_path / "text.mps", "--core", "6M")
    expected = read_by_highs(tmp_path / "text.mps", "obj")
    assert opened(store) == (tall, expected) == opened(tmp_path / "text.mps")
    for given, core in (
        (store, "6M"),
        (tmp_path / "text.mps", "6M"),
        (tmp_path / "text.mps", "1G"),
    ):
        run("convert", given, tmp_path / "copy.h5", "--core", core)
        copy = open_store(tmp_path / "copy.h5", workspace)
        assert (isinstance(copy, RowSource), plain(copy)) == (tall, expected)


def test_the_sense_option_reaches_a_store_by_rows(tmp_path):
    for shape in (TALL, WIDE):
        assert opened(write(tmp_path / "m.h5", shape, True), sense="max")[1].objective.maximize


def test_minimax_is_the_same_in_a_store_and_as_text(tmp_path):
    for out in ("m.h5", "m.mps"):
        run("generate", "minimax", 15_001, 2, tmp_path / out, "--core", "4M")
    tall, model = opened(tmp_path / "m.h5")
    assert tall and dataclasses.replace(model, name="") == read_by_highs(tmp_path / "m.mps", "obj")


@pytest.mark.slow
def test_a_tall_model_comes_through_a_pipe_compressed(tmp_path):
    run("generate", "minimax", 15_001, 2, tmp_path / "m.mps")
    command = [sys.executable, "-m", "disklp", "convert", "-", tmp_path / "m.h5", "--core", "6M"]
    subprocess.run(command, input=gzip.compress((tmp_path / "m.mps").read_bytes(), 1), check=True)
    assert opened(tmp_path / "m.h5") == opened(tmp_path / "m.mps")


@pytest.mark.slow
def test_nothing_of_the_long_dimension_is_in_core(tmp_path):
    run("generate", "minimax", 150_000, 1, tmp_path / "m.mps", "--core", "4M")
    with Workspace("5500k") as workspace:
        model = open_model(tmp_path / "m.mps", Options(), workspace, Progress())
        stored(model).release_core()
        assert model.rows == 300_000 and workspace.budget.used == model.cost.nbytes
        assert not list(workspace.folder.glob("[me]*")) + list(workspace.folder.glob("ref*"))
