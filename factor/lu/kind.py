"""The LU factor, as `factor.kinds` registers it."""

from factor.kind import Kind
from factor.lu.factor import LUFactor
from factor.lu.updates.kinds import UPDATES, make_lu

KIND = Kind(
    "lu", make_lu, LUFactor.vector_bytes, ("markowitz",), tuple(UPDATES), LUFactor.least_share
)
