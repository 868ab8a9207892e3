"""Changes of a model that make it easier to solve, each with its inverse.

A solve applies them in this order: `relaxed` bounds, then `presolve` or, for a tall model, the
`dual`. Scaling comes last, as the `ScaledModel` of `simplex/loading.py`: the methods apply it and
its inverse as columns enter and leave core, so that no scaled copy of the model is ever made.
"""

from typing import Protocol

from ooc.lp.solution import Solution
from ooc.lp.source import ColumnSource


class Transform(Protocol):
    """A model that has been changed, and the way back."""

    @property
    def reduced(self) -> ColumnSource:
        """The changed model."""

    def postsolve(self, solution: Solution, /) -> Solution:
        """The solution of the model before the change, from one of the changed model."""
