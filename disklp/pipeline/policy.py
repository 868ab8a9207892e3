"""The choice of a solve's next step: a table, and one pure function that reads it."""

import enum
from dataclasses import dataclass

from disklp.common.options import Options
from disklp.methods.base import Outcome


class Beginning(enum.Enum):
    """What there is to start from, once the model has been transformed."""

    COLD = enum.auto()
    BASIS = enum.auto()  # a given one, or that of the slacks when the model is solved again
    INTERIOR_POINT = enum.auto()  # from a checkpoint
    HOT = enum.auto()  # the simplex of the last solve, with its working set and its factor


class Finding(enum.Enum):
    """What the check makes of a solution, on the model as given."""

    ACCEPTED = enum.auto()  # it holds, or a limit has stopped the solve
    FRAGILE = enum.auto()  # it holds, but its numbers span so much that it may be too good
    DOUBTFUL = enum.auto()  # it holds, but something was forgiven that could matter
    IMPROVABLE = enum.auto()  # it holds, but a small reduced cost has the wrong sign
    BORDERLINE = enum.auto()  # it proves infeasibility, by less than the primal tolerance
    RAY_ONLY = enum.auto()  # it has a sound ray, but no feasible point
    FAILED = enum.auto()
    TROUBLE = enum.auto()  # the method has given up


class Step(enum.IntEnum):
    """What a solve can do next. `Pipeline.STEPS` has the function for each."""

    REQUESTED_METHOD = enum.auto()
    SIMPLEX = enum.auto()
    NETWORK = enum.auto()
    LEAVE_NETWORK = enum.auto()
    LEAVE_SIMPLEX = enum.auto()
    INTERIOR_POINT = enum.auto()
    TAKE_UP_EDITS = enum.auto()
    START_OVER = enum.auto()
    CROSSOVER = enum.auto()
    CHECK = enum.auto()
    ITERATE_ON = enum.auto()
    DROP_PRESOLVE = enum.auto()
    WIDEN_ROWS = enum.auto()
    RESTORE_ROWS = enum.auto()
    TIGHTEN = enum.auto()
    TIGHTEN_DUAL_TOLERANCE = enum.auto()
    CHANGE_FAR_BOUNDS = enum.auto()
    EXTENDED_PRECISION = enum.auto()
    SEEK_POINT = enum.auto()
    REFUSE = enum.auto()
    FINISH = enum.auto()


Event = Beginning | Outcome | Finding

_LAST_RESORTS = (
    Step.LEAVE_NETWORK,
    Step.RESTORE_ROWS,
    Step.CHANGE_FAR_BOUNDS,
    Step.EXTENDED_PRECISION,
)
# After each event, the first of these steps that is open is taken. If none is, the solve ends.
_STEPS: dict[Event, tuple[Step, ...]] = {
    Beginning.COLD: (Step.NETWORK, Step.INTERIOR_POINT, Step.REQUESTED_METHOD),
    Beginning.BASIS: (Step.NETWORK, Step.SIMPLEX, Step.REFUSE),
    Beginning.INTERIOR_POINT: (Step.INTERIOR_POINT,),
    Beginning.HOT: (Step.TAKE_UP_EDITS,),
    Outcome.SOLUTION: (Step.CHECK,),
    Outcome.NEAR_OPTIMUM: (Step.CHECK, Step.CROSSOVER),
    Outcome.NO_OPTIMUM: (Step.SIMPLEX, Step.REFUSE, Step.CHECK),
    Outcome.TOO_SLOW: (Step.INTERIOR_POINT,),
    Outcome.CROSSOVER_FAILED: (Step.SIMPLEX,),
    Outcome.NO_MEMORY: (Step.SIMPLEX, Step.REFUSE),
    Finding.ACCEPTED: (),
    Finding.FRAGILE: (Step.EXTENDED_PRECISION,),
    Finding.DOUBTFUL: (Step.ITERATE_ON, Step.CROSSOVER, Step.EXTENDED_PRECISION),
    Finding.IMPROVABLE: (
        *(Step.ITERATE_ON, Step.CROSSOVER, Step.DROP_PRESOLVE, Step.TIGHTEN_DUAL_TOLERANCE),
        Step.EXTENDED_PRECISION,
    ),
    Finding.BORDERLINE: (
        *(Step.ITERATE_ON, Step.CROSSOVER, Step.REFUSE, Step.DROP_PRESOLVE, Step.WIDEN_ROWS),
        Step.EXTENDED_PRECISION,
    ),
    Finding.RAY_ONLY: (Step.EXTENDED_PRECISION, Step.SEEK_POINT),
    Finding.FAILED: (
        *(Step.ITERATE_ON, Step.CROSSOVER, Step.REFUSE, Step.DROP_PRESOLVE, Step.WIDEN_ROWS),
        *(Step.TIGHTEN, *_LAST_RESORTS, Step.SEEK_POINT),
    ),
    Finding.TROUBLE: (Step.DROP_PRESOLVE, *_LAST_RESORTS),
}
# These call for remedies. After a hot start, they may come of a scaling that no longer suits.
_STALE = (Finding.IMPROVABLE, Finding.BORDERLINE, Finding.FAILED, Finding.TROUBLE)


@dataclass(frozen=True)
class Situation:
    """What the choice depends on, beside the event and the options."""

    simplex_fits: bool = True  # in the memory that is left
    is_network: bool = False  # the network simplex can begin, or has given the latest solution
    has_basis: bool = True  # the latest solution
    is_dualized: bool = False  # the dual of a tall model is solved, and its way back needs a basis
    is_presolved: bool = False  # the latest solution came through presolve
    is_hot: bool = False  # it came from the simplex of the last solve, which is scaled for that one
    is_widened: bool = False  # rows have given way within the tolerance
    has_far_bounds: bool = False  # and another way to treat them has not been tried
    lacks_point: bool = False  # the latest solution is only a ray
    is_alone: bool = False  # the budget does not hold the simplex on the model as given
    fits_only_reduced: bool = False  # it holds it on the presolved one, but none of its remedies
    can_iterate_on: bool = False  # the interior point has not stalled
    favours_interior: bool = False  # its analysis does, and the options leave the choice open
    simplex_is_far_off: bool = (
        False  # it lacks so much memory that a point is better than a refusal
    )
    tried: frozenset[Step] = frozenset()  # on the latest solution, to no avail


def needs_basis(options: Options, now: Situation) -> bool:
    """Whether crossover must follow the interior point."""
    return now.is_dualized or not (options.no_crossover or now.is_alone)


def next_step(event: Event, options: Options, now: Situation) -> Step:
    """The step that follows an event."""
    if not (candidates := _STEPS[event]):
        return Step.FINISH
    if now.is_hot and event in _STALE and Step.START_OVER not in now.tried:
        return Step.START_OVER
    if now.fits_only_reduced and event in _STALE and Step.LEAVE_SIMPLEX not in now.tried:
        return Step.LEAVE_SIMPLEX
    can_pivot = (now.simplex_fits or now.is_network) and now.has_basis
    can_resume = can_pivot and not now.is_presolved  # postsolve has closed the method
    starts_anew = now.simplex_is_far_off  # each remedy is another solve by the interior point
    is_allowed = {
        Step.SIMPLEX: now.simplex_fits and (event != Outcome.NO_MEMORY or options.method == "auto"),
        Step.NETWORK: now.is_network,
        Step.LEAVE_NETWORK: now.is_network and now.simplex_fits,
        Step.CROSSOVER: now.simplex_fits and (event == Outcome.NEAR_OPTIMUM or not now.has_basis),
        Step.INTERIOR_POINT: event != Beginning.COLD
        or now.favours_interior
        or now.is_alone
        and options.method == "auto",
        Step.CHECK: event == Outcome.SOLUTION or not needs_basis(options, now),
        Step.ITERATE_ON: now.can_iterate_on,
        Step.DROP_PRESOLVE: can_pivot and now.is_presolved,
        Step.WIDEN_ROWS: can_resume or starts_anew,
        Step.TIGHTEN: can_resume,
        Step.TIGHTEN_DUAL_TOLERANCE: can_resume,
        Step.RESTORE_ROWS: can_pivot and now.is_widened,
        Step.CHANGE_FAR_BOUNDS: (now.simplex_fits or now.is_network or starts_anew)
        and now.has_far_bounds,
        Step.EXTENDED_PRECISION: now.has_basis,
        Step.REFUSE: event in (Beginning.BASIS, Outcome.NO_MEMORY)
        or not (now.simplex_fits or now.simplex_is_far_off or now.is_network),
        Step.SEEK_POINT: now.lacks_point,
    }
    steps = (step for step in candidates if is_allowed.get(step, True) and step not in now.tried)
    return next(steps, Step.FINISH)
