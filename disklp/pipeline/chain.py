"""The model as the methods see it: the chain of transforms, and the way back through it."""

from disklp.pipeline.presolving import AnyPresolved
from disklp.transforms import Transform
from disklp.transforms.dual import Dualized, DualizedWithSlacks
from disklp.transforms.dual.slack_solution import SlackSolution
from disklp.transforms.relaxed import RelaxedSource
from ooc.lp.row_source import Model
from ooc.lp.solution import Solution
from ooc.lp.source import ColumnSource
from simplex.start import Start


class TransformChain:
    """The given model is `relaxed`, and then perhaps `presolved`, or made its `dual`, or both."""

    def __init__(self, given: Model, relaxed: RelaxedSource) -> None:
        self.given, self.relaxed = given, relaxed
        self.presolved: AnyPresolved | None = None
        self.dual: Dualized | None = None

    def transforms(self) -> list[Transform]:
        """Those in force, in the order in which they apply."""
        return [each for each in (self.relaxed, self.presolved, self.dual) if each is not None]

    @property
    def source(self) -> ColumnSource:
        """What a method solves."""
        return self.transforms()[-1].reduced

    def slack_start(self) -> Start | None:
        """The basis that a dual begins with. Any other model begins with none."""
        return None if self.dual is None else self.dual.slack_start()

    @property
    def has_crossed_bounds(self) -> bool:
        """Whether a tall model's bounds leave no value, so that it has no dual to solve."""
        return self.dual is not None and self.dual.reduced.crossed

    @property
    def is_reduced(self) -> bool:
        """Whether `source` has come of transforms that a solve can do without."""
        return self.presolved is not None or isinstance(self.dual, DualizedWithSlacks)

    def postsolve(self, solution: Solution) -> Solution:
        """The given model's solution, for one of `source`, or for one that is `detached`."""
        chain = self.transforms()
        if isinstance(solution, SlackSolution):
            solution.complete()
            chain.pop()
        for transform in reversed(chain):
            solution = transform.postsolve(solution)
        return solution

    def lacks_point(self, solution: Solution) -> bool:
        """Whether this postsolved solution is only a ray."""
        return self.dual is not None and self.dual.lacks_point(solution)

    def detached(self, solution: Solution) -> Solution | None:
        """If postsolve needs the method's memory: the solution, made independent of the method."""
        return self.dual.postsolve(solution) if isinstance(self.dual, DualizedWithSlacks) else None
