"""Coefficients that rounding has left where zero was meant, such as the sine of π.

Presolve and every method leave them out, since one in an otherwise empty row would fix its column.
The answer is then checked on the model as given, with every coefficient.
"""

# A coefficient below the first is residue, if its column has one above the second.
RESIDUE, SUBSTANTIAL = 1e-14, 1e-4
