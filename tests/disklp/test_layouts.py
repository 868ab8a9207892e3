"""Each holder of generated models, bases and solution files takes the bytes of its layout."""

import numpy as np
import pytest

import disklp
from disklp.common.progress import Progress
from disklp.generated import GeneratedSource, PortableColumns
from disklp.generated.families import FAMILIES, family_formula
from disklp.generated.families.draws import Draws
from disklp.io.basis import open_start
from disklp.io.basis.sizing import start_layout
from disklp.io.solution.lookup import RowTable
from ooc.budget import CoreBudget

ROWS, COLUMNS = 5, 7
MODEL = disklp.GeneratedModel(
    lambda i: (1.0, np.ones((ROWS, COLUMNS))), blocks=3, row_lower=np.ones(ROWS), row_upper=9
)


def source():
    return GeneratedSource(MODEL, CoreBudget(1 << 20), Progress())


def survey(workspace, _):
    return GeneratedSource(MODEL, workspace.budget, Progress()), GeneratedSource.layout(3).bytes


def generated_pass(workspace, _):
    columns = source().portable()
    next(blocks := columns.blocks(0, 1, workspace.budget))
    return blocks, PortableColumns.layout(columns.shape).bytes + columns.piece_bytes


def start_from_object(workspace, _):
    basis, model = disklp.Basis([1] * 3 * COLUMNS, [0] * ROWS), source()
    return open_start(basis, model, workspace, Progress()), start_layout(model.shape, False).bytes


def start_from_file(workspace, folder):
    (path := folder / "slack.bas").write_text("NAME\nENDATA\n")
    model = source()
    return open_start(path, model, workspace, Progress()), start_layout(model.shape).bytes


def row_table(workspace, _):
    return RowTable([b"a\nb\nc\n"], 3, workspace.budget), RowTable.layout(3).bytes


@pytest.mark.parametrize(
    "make", [survey, generated_pass, start_from_object, start_from_file, row_table]
)
def test_a_holder_takes_the_bytes_of_its_layout(make, workspace, tmp_path):
    holder, predicted = make(workspace, tmp_path)
    assert workspace.budget.used == predicted > 0


@pytest.mark.parametrize("name", FAMILIES)
def test_a_formula_keeps_the_bytes_of_its_layout(name, workspace):
    formula = family_formula(name, [9] * len(FAMILIES[name].sizes))
    formula.draws = Draws(0)
    formula.prepare(formula.layout().allocate(workspace.budget))
    kept = sum(each.nbytes for each in vars(formula).values() if isinstance(each, np.ndarray))
    assert kept == workspace.budget.used == formula.layout().bytes
