"""Presolve by passes, and then lean presolve on what that has left."""

from typing import NamedTuple

from disklp.transforms.presolve.passes.presolved import StreamedPresolved
from disklp.transforms.presolve.presolved import remainder_of
from ooc.lp.solution import Solution
from ooc.lp.source import ColumnSource, Shape


class Chained(NamedTuple):
    """A model of the `given` shape, reduced by the `first` and further by the `second`."""

    given: Shape
    first: StreamedPresolved
    second: StreamedPresolved

    @property
    def reduced(self) -> ColumnSource:
        return self.second.reduced

    @property
    def summary(self) -> str:
        left = remainder_of(self.given, self.reduced.shape)
        return f"after {self.first.name}, {self.second.name} leaves {left}"

    def postsolve(self, solution: Solution) -> Solution:
        """The solution of the model as given. It holds the one in between while it is made."""
        return self.first.postsolve(self.second.postsolve(solution))

    def release_core(self) -> None:
        self.second.release_core()
        self.first.release_core()

    def close(self) -> None:
        self.second.close()
        self.first.close()
