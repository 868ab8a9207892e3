"""What sifting and a solution ask of the method that solves the working set."""

from typing import Protocol

from ooc.budget import Array
from ooc.lp.solution import Status
from simplex.limits import Limits
from simplex.tolerances import WorkingTolerances
from simplex.working_set import WorkingSet


class Subproblem(Protocol):
    """A working set with its method. All vectors are scaled, and of the last basis."""

    limits: Limits
    tolerances: WorkingTolerances

    @property
    def working(self) -> WorkingSet: ...

    @property
    def iterations(self) -> int: ...

    @property
    def phase(self) -> int:
        """1 while the basis is infeasible, and else 2."""

    @property
    def multipliers(self) -> Array:
        """The rows' duals, for the objective of that phase."""

    @property
    def basic_values(self) -> Array:
        """By positions in the basis."""

    def reduced_costs(self) -> Array:
        """By variables, to within a small factor."""

    def fill_ray(self, ray: Array) -> None:
        """After `unbounded`: set the nonzeros of the ray, by variables."""

    def merit(self) -> tuple[int, float]:
        """What the primal lowers: the phase, and the working set's part of its objective."""

    def start(self) -> None:
        """Take up the working set as it is now, and compute values and duals."""

    def optimize(self, confirm: bool, by_dual: bool = False, /) -> Status:
        """Solve the working set from its basis: to full accuracy if it is to `confirm` a verdict.

        `by_dual` says that the basis is nearer to dual feasibility than to primal.
        """

    def forget_factor(self) -> None:
        """Note that others have changed the basis."""
