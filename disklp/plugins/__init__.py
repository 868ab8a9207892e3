"""disklp as the solver of a modelling library.

The modules `pulp`, `cvxpy`, `pyomo` and `linopy` are public, each with the names of its `__all__`.
"""
