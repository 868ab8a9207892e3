"""The simplex method in 200 decimal digits: a last remedy, from the basis that doubles have found.

No tolerance of it can be seen in a double. It is some hundred times slower than the usual method,
so it has an allowance of work.
"""

from simplex.precise.allowance import Allowance, AllowanceSpent
from simplex.precise.method import PreciseSimplex
from simplex.precise.solution import PreciseSolution

__all__ = ["Allowance", "AllowanceSpent", "PreciseSolution", "PreciseSimplex"]
