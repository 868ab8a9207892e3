"""What the holders of presolve take is what their layouts say."""

from types import SimpleNamespace

import numpy as np
import pytest

from disklp.transforms.presolve.dependent import EquationSets
from disklp.transforms.presolve.matrix import Matrix
from disklp.transforms.presolve.model import Implied, Model
from disklp.transforms.presolve.parallel import LineTable
from disklp.transforms.presolve.peeling import Peeling
from disklp.transforms.presolve.substitution import Substitution
from disklp.transforms.presolve.undo import Point, Stack
from ooc.budget import CoreBudget
from ooc.lp.tolerances import Tolerances
from tests.disklp.reductions import in_memory
from tests.programs import planted

ROWS, COLUMNS, COUNT = 30, 50, 80

# Each gives a holder and its layout.
HOLDERS = {
    "matrix": lambda x, budget: (Matrix(x.shape, budget), Matrix.layout(x.shape)),
    "stack": lambda x, budget: (Stack(x.shape, budget), Stack.layout(x.shape)),
    "model": lambda x, budget: (Model(x.source, budget, int, Tolerances()), Model.layout(x.shape)),
    "export": lambda x, budget: (
        x.model.export(budget),
        Model.export_layout(ROWS, COLUMNS, x.shape.nonzeros),
    ),
    "implied": lambda x, budget: (Implied(x.model, budget), Implied.layout(COUNT)),
    "table": lambda x, budget: (LineTable(x.model, budget), LineTable.layout(COUNT)),
    "pivots": lambda x, budget: (Substitution(x.model, 0, budget), Substitution.layout(COUNT)),
    "sets": lambda x, budget: (EquationSets(x.model, budget), EquationSets.layout(ROWS, COUNT)),
    "peeling": lambda x, budget: (Peeling(x.model, budget), Peeling.layout(ROWS, COUNT)),
    "point": lambda x, budget: (Point(COUNT, np.zeros(1, "i4"), 1.0, budget), Point.layout(COUNT)),
}


@pytest.mark.parametrize("holder", HOLDERS)
def test_a_holder_takes_the_bytes_of_its_layout(workspace, holder):
    source = in_memory(workspace.budget, **planted(0, ROWS, COLUMNS)[0])
    given = SimpleNamespace(source=source, shape=source.shape)
    given.model = Model(source, workspace.budget, int, Tolerances())
    budget = CoreBudget(1 << 20)
    _held, layout = HOLDERS[holder](given, budget)
    assert budget.used == layout.bytes > 0
