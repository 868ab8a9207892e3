"""HiGHS's judgement of a conflict."""

import numpy as np
from scipy import sparse

INF = np.inf


def of_conflict(program, conflict):
    """The program's own rows and bounds that a conflict lists, with both their sides."""
    matrix = sparse.csr_array(program["matrix"])[conflict.rows]
    is_listed = np.isin(np.arange(matrix.shape[1]), conflict.columns)
    used = np.union1d(matrix.indices, conflict.columns)
    rows = {side: program[side][conflict.rows] for side in ("row_lower", "row_upper")}
    lower, upper = np.where(is_listed, [program["lower"], program["upper"]], [[-INF], [INF]])
    return {"matrix": matrix[:, used], "lower": lower[used], "upper": upper[used]} | rows


def spare_members(system):
    """Those without which it is still not feasible. None if it is not infeasible with them all."""
    import highspy

    highs, matrix = highspy.Highs(), sparse.csc_array(system["matrix"])
    highs.setOptionValue("output_flag", False)
    highs.addRows(matrix.shape[0], system["row_lower"], system["row_upper"], 0, [], [], [])
    bounds, entries = (
        (system["lower"], system["upper"]),
        (matrix.indptr, matrix.indices, matrix.data),
    )
    highs.addCols(matrix.shape[1], np.zeros(matrix.shape[1]), *bounds, matrix.nnz, *entries)
    highs.addVar(0.0, 0.0)  # or it may call the model empty

    def status():
        highs.clearSolver()
        highs.run()
        return highs.getModelStatus().name

    if status() != "kInfeasible":
        return None
    spare = []
    for prefix, change in (("row_", highs.changeRowBounds), ("", highs.changeColBounds)):
        for k, pair in enumerate(
            zip(system[f"{prefix}lower"], system[f"{prefix}upper"], strict=True)
        ):
            if prefix or pair != (-INF, INF):
                change(k, -INF, INF)
                spare += [(prefix, k)] * (status() != "kOptimal")
                change(k, *pair)
    return spare
