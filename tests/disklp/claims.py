"""Models and answers held whole in memory, and HiGHS as the source of honest answers."""

from dataclasses import dataclass, field

import highspy
import numpy as np
from scipy import sparse

from disklp.check import start_check
from ooc.lp.solution import BasisStatus, ColumnValues, Status
from ooc.lp.source import Objective
from ooc.store.writer import scratch_store

INF = np.inf


def make_model(
    workspace,
    cost,
    matrix,
    row_lower=-INF,
    row_upper=INF,
    lower=0.0,
    upper=INF,
    maximize=False,
    offset=0.0,
    row_names=(),
    column_names=(),
):
    matrix = sparse.csc_array(matrix, dtype=float)
    rows, columns = matrix.shape
    writer = scratch_store(workspace, 8 << 20)
    writer.objective = Objective(maximize=maximize, offset=offset)
    writer.add_rows(np.full(rows, row_lower, float), np.full(rows, row_upper, float))
    vectors = (np.full(columns, vector, float) for vector in (cost, lower, upper))
    writer.add_columns(*vectors, matrix.indptr, matrix.indices, matrix.data)
    writer.add_row_names("".join(f"{name}\n" for name in row_names).encode())
    writer.add_column_names("".join(f"{name}\n" for name in column_names).encode())
    return writer.finish()


def whole(source):
    """The arguments of `make_model` that give this source's numbers."""
    cost, lower, upper, parts = [], [], [], []
    for block in source.blocks():
        for vectors, vector in ((cost, block.cost), (lower, block.lower), (upper, block.upper)):
            vectors.append(vector.copy())
        size = (source.shape.rows, len(block))
        parts.append(sparse.csc_array((block.value, block.row, block.start), size, copy=True))
    row_lower, row_upper = source.row_bounds()
    return {
        "cost": np.concatenate(cost),
        "matrix": sparse.hstack(parts, format="csc"),
        "row_lower": row_lower,
        "row_upper": row_upper,
        "lower": np.concatenate(lower),
        "upper": np.concatenate(upper),
        "maximize": source.objective.maximize,
        "offset": source.objective.offset,
    }


@dataclass
class Claim:
    """A `Solution`. What is not given is zero, and basic."""

    status: Status
    x: np.ndarray
    row_duals: np.ndarray
    ray: np.ndarray = 0.0
    places: np.ndarray = 0
    row_statuses: np.ndarray = 0
    has_basis = True
    objective: float = field(default=np.nan, kw_only=True)

    def __post_init__(self):
        self.x, self.row_duals = np.array(self.x, float), np.array(self.row_duals, float)
        self.ray = np.full(len(self.x), self.ray, float)
        self.places = np.full(len(self.x), self.places, np.uint8)
        self.row_statuses = np.full(len(self.row_duals), self.row_statuses, np.uint8)

    def columns(self, block):
        span = slice(block.first, block.first + len(block))
        return ColumnValues(self.x[span], self.places[span], self.ray[span])


def judge(source, workspace, claim):
    check = start_check(source, workspace.budget, claim.status, claim.row_duals)
    for block in source.blocks():
        check.add(block, claim.columns(block))
    return check.finish()


def quiet_highs():
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("presolve", "off")
    return highs


def read_with_highs(path, workspace):
    highs = quiet_highs()
    highs.readModel(str(path))
    lp = highs.getLp()
    stored = (lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_)
    matrix = sparse.csc_array(stored, (lp.num_row_, lp.num_col_))
    bounds = (lp.row_lower_, lp.row_upper_, lp.col_lower_, lp.col_upper_)
    maximize = lp.sense_ == highspy.ObjSense.kMaximize
    return make_model(workspace, lp.col_cost_, matrix, *bounds, maximize, lp.offset_)


def highs_claim(source):
    model, highs = whole(source), quiet_highs()
    matrix = model["matrix"]
    rows, columns = matrix.shape
    highs.addRows(rows, model["row_lower"], model["row_upper"], 0, [], [], [])
    vectors = (model["cost"], model["lower"], model["upper"])
    highs.addCols(columns, *vectors, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
    highs.changeObjectiveOffset(model["offset"])
    if model["maximize"]:
        highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    highs.run()
    status, solution = highs.getModelStatus(), highs.getSolution()
    if status == highspy.HighsModelStatus.kInfeasible:
        return Claim(Status.INFEASIBLE, np.zeros(columns), highs.getDualRay()[2])
    if status == highspy.HighsModelStatus.kUnbounded:
        return Claim(Status.UNBOUNDED, solution.col_value, np.zeros(rows), highs.getPrimalRay()[2])
    assert status == highspy.HighsModelStatus.kOptimal
    names = {"kBasic": BasisStatus.BASIC, "kLower": BasisStatus.LOWER, "kUpper": BasisStatus.UPPER}
    basis = highs.getBasis()
    places, row_statuses = (
        [names.get(place.name, BasisStatus.FREE) for place in side]
        for side in (basis.col_status, basis.row_status)
    )
    point = (solution.col_value, solution.row_dual, 0.0, places, row_statuses)
    return Claim(Status.OPTIMAL, *point, objective=highs.getObjectiveValue())
