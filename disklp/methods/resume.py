"""Between a checkpoint and the methods: what each saves, and what each goes on from."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from disklp.io.checkpoint import bases, schema
from disklp.io.checkpoint.checkpointer import Checkpointer, State
from disklp.io.checkpoint.identity import model_fingerprint
from disklp.transforms import Transform
from ooc.budget import CoreBudget
from ooc.io.bundle import StoredVector, Vector
from ooc.io.hdf5 import Attribute
from ooc.lp.solution import Solution
from ooc.lp.source import ColumnSource
from simplex.base_solver import BaseSolver
from simplex.limits import LimitReached
from simplex.start import Start


class ResumeState:
    """What a checkpoint has given a solve to go on from, and the saving of its methods' states.

    Without a `checkpointer`, nothing is saved and there is nothing to go on from.

    Call `begin` before the first method, and `end_presolved` when a presolved model is done with.
    """

    def __init__(self, checkpointer: Checkpointer | None, budget: CoreBudget) -> None:
        self.checkpointer = checkpointer
        self.start: Start | None = None
        self.has_interior = False  # whether there is an interior point to go on from
        self._budget = budget
        self._presolved: tuple[Transform, ColumnSource] | None = None
        self._attributes: dict[str, Attribute] = {}
        self._saved: tuple[int, int] | None = None  # a solver's identity, and its iterations then

    @property
    def earlier_presolve(self) -> tuple[bool, bool] | None:
        """Whether the run to go on from had presolved, and with long columns. None if no run."""
        earlier = self.checkpointer.earlier if self.checkpointer else None
        if earlier is None or not earlier.has_state:
            return None
        return bool(earlier.reduced), earlier.long_columns

    def is_other_model(self, reduced: ColumnSource) -> bool:
        """Whether the run to go on from was solving another model than this presolved one."""
        earlier = self.checkpointer.earlier if self.checkpointer else None
        if earlier is None or not earlier.has_state:
            return False
        return earlier.reduced != model_fingerprint(reduced)

    def begin(
        self,
        source: ColumnSource,
        presolved: Transform | None,
        long_columns: bool,
        method: str,
        is_dualized: bool = False,
    ) -> bool:
        """Find what to go on from. False if the saved basis needs presolve to be dropped.

        If the source `is_dualized`, that stands for `presolved`, and only its own basis is kept.
        """
        if (checkpointer := self.checkpointer) is None:
            return True
        reduced = model_fingerprint(presolved.reduced) if presolved else ""
        earlier, solved = checkpointer.earlier, presolved.reduced if presolved else source
        if earlier is None or not earlier.has_state:
            pass
        elif earlier.reduced != reduced and earlier.has_basis(schema.GIVEN) and not is_dualized:
            self.start = earlier.start(schema.GIVEN, source.shape)
            return False
        elif earlier.reduced != reduced:
            checkpointer.start_afresh(
                "its point is of the presolved model, which this run does not have"
            )
        elif not earlier.scaling:
            self.start = earlier.start(schema.SOLVED, solved.shape)
        elif method in ("auto", "interior"):
            self.has_interior = True
        else:
            checkpointer.start_afresh(f"it holds an interior point, of no use to --method {method}")
        if presolved is not None:
            self._presolved = None if is_dualized else (presolved, source)
            self._attributes = {"reduced": reduced, "long_columns": int(long_columns)}
        return True

    def end_presolved(self) -> None:
        self._presolved, self._attributes, self.start = None, {}, None

    def abandon(self) -> None:
        """Save no more: the model to solve is no longer the one that a checkpoint is for."""
        self.checkpointer = self.start = None

    def save_basis(
        self, solver: BaseSolver, last: Solution | None = None, force: bool = False
    ) -> None:
        """Save if it is due; with the solver's `last` solution, also to replace an older one."""
        checkpointer, now = self.checkpointer, (id(solver), solver.iterations)
        if checkpointer is None or not solver.has_basis_to_save:
            return
        if last is None and not (
            checkpointer.is_due() and solver.iterations and now != self._saved
        ):
            return
        if last is None or force or checkpointer.exists or checkpointer.is_due():
            checkpointer.save(lambda: self._of_basis(solver, last))
            self._saved = now

    def save_interior(
        self, state: Callable[[], dict[str, Vector]], scaling: str, force: bool
    ) -> None:
        if self.checkpointer is not None and (force or self.checkpointer.is_due()):
            vectors = {f"interior_{name}": each for name, each in state().items()}
            self.checkpointer.save(lambda: ({**self._attributes, "scaling": scaling}, vectors))

    @contextmanager
    def saved_if_stopped(self) -> Iterator[None]:
        """For work before the first point: a stop leaves a checkpoint of the model alone."""
        try:
            yield
        except LimitReached:
            if self.checkpointer is not None and not self.checkpointer.exists:
                self.checkpointer.save(lambda: ({}, {}))
            raise

    def saved_interior(
        self, lengths: dict[str, int], scaling: str
    ) -> dict[str, StoredVector] | None:
        """The checkpoint's vectors, if it has such a point. It serves only once."""
        wanted, self.has_interior = self.has_interior, False
        if not (wanted and self.checkpointer and (earlier := self.checkpointer.earlier)):
            return None
        if earlier.scaling != scaling:
            self.checkpointer.start_afresh("its interior point is scaled otherwise")
            return None
        return earlier.interior(lengths)

    def _of_basis(self, solver: BaseSolver, last: Solution | None) -> State:
        """The basis to save. It is postsolved too: the next run may have no room for presolve."""
        vectors = {}
        if self._presolved is not None and (solution := last or solver.current_solution()):
            presolved, source = self._presolved
            vectors = bases.of_solution(schema.GIVEN, presolved.postsolve(solution), source)
            del solution
        return self._attributes, vectors | bases.of_solver(schema.SOLVED, solver, self._budget)
