"""The numbers of the iterate's vectors, for Python. `field_numbers.pxd` has them for kernels."""

from cython.cimports.disklp.methods.interior import field_numbers as numbers


class Field:
    COST, SCALE, LOWER, UPPER = numbers.COST, numbers.SCALE, numbers.LOWER, numbers.UPPER
    Y, X, S_LOWER, S_UPPER = numbers.Y, numbers.X, numbers.S_LOWER, numbers.S_UPPER
    Z_LOWER, Z_UPPER, THETA = numbers.Z_LOWER, numbers.Z_UPPER, numbers.THETA
    COST_RESIDUAL, ROW_RESIDUAL = numbers.COST_RESIDUAL, numbers.ROW_RESIDUAL
    # Two directions, each with its KKT solution and the right sides of its two products.
    DIRECTION, OTHER_DIRECTION = THETA + 1, THETA + 4
    # The point to report, in the model's own units: a row's y or a column's x, and its status.
    KEPT, KEPT_STATUS = THETA + 7, THETA + 8
    COUNT = THETA + 9
