"""What each holder takes from the budget, against the bytes of its layout."""

from collections import deque

import numpy as np
import pytest

from factor.basis import BasisFactor
from ooc.lp.source import Shape
from ooc.lp.tolerances import Tolerances
from simplex.crossover import Crossover
from simplex.dual.method import Dual
from simplex.network.basis import TreeBasis
from simplex.network.method import NetworkSimplex
from simplex.primal.method import Primal
from simplex.scaling import Scaling
from simplex.sifting.activity import NonbasicActivity
from simplex.sifting.candidates import CandidateList
from simplex.sifting.inactive import InactiveColumns
from simplex.sifting.push_columns import PushColumns
from simplex.sifting.request import PricingRequest
from simplex.sifting.scan import Scan
from simplex.state import SimplexState
from simplex.tolerances import WorkingTolerances
from simplex.working_set import WorkingSet


def holders(rows, workspace):
    """Each holder's class, with the arguments of its constructor and of its layout."""
    budget, capacity, elements = workspace.budget, rows + 53, rows + 211
    shape = Shape(rows, 1000, 5000, longest_column=max(rows, 1), basis_elements=4 * rows)
    working = WorkingSet(rows, capacity, elements, budget)
    factor = BasisFactor.__new__(BasisFactor)  # a constructor only keeps it
    state, tolerances = SimplexState(working, factor, budget), WorkingTolerances(Tolerances())
    ones, sides = np.ones(rows), (np.zeros(rows), np.ones(rows))
    scaling = Scaling(list, sides, False, budget)
    listed = [
        (WorkingSet, (rows, capacity, elements, budget), (rows, capacity, elements)),
        (SimplexState, (working, factor, budget), (rows, capacity, elements)),
        (Scaling, (list, sides, False, budget), (rows,)),
        (NonbasicActivity, (rows, budget), (rows,)),
        (CandidateList, (shape, 300, budget), (shape, 300)),
        (InactiveColumns, (working, scaling, shape, workspace), (shape,)),
        (PushColumns, (shape, scaling, ones, budget), (shape,)),
    ]
    for method in (Primal, Dual, Crossover):
        listed.append((method, (state, tolerances, budget), (rows, capacity)))
    activity = NonbasicActivity(rows, budget)
    for bulk in (False, True):
        request = PricingRequest(shape, ones, ones, 1.0, False, 0.0, np.arange(3), 300, 1, bulk)
        listed.append((Scan, (request, deque(), 777, None, activity, budget), (shape, 777, bulk)))
    basis = TreeBasis(working, ones, budget)
    listed += [(TreeBasis, (working, ones, budget), (rows,))]
    listed += [(NetworkSimplex, (basis, budget), (capacity,))]
    return listed


@pytest.mark.parametrize("rows", [0, 1, 37])
@pytest.mark.parametrize("number", range(14))
def test_a_holder_takes_the_bytes_of_its_layout(workspace, rows, number):
    listed = holders(rows, workspace)
    kind, arguments, sizes = listed[number]
    before = workspace.budget.used
    holder = kind(*arguments)
    assert workspace.budget.used - before == kind.layout(*sizes).bytes
    del holder
    assert workspace.budget.used == before
