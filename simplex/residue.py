"""Coefficients that rounding has left where zero was meant, such as the sine of π.

The simplex never pivots on one. Presolve and extended precision, which would take it at its word,
leave it out. The answer is then checked on the model as given, with every coefficient.
"""

# A coefficient below the first is residue, if its column has one above the second.
RESIDUE, SUBSTANTIAL = 1e-14, 1e-4
