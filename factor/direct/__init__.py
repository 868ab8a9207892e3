"""The direct solvers for a caller's own matrix, `ldl` and `splu`, on the factor of `symmetric`."""
