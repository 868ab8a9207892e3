"""The tolerances of a solve, on the scaled model. Trouble and the final clean-up change them."""

from dataclasses import dataclass

FEASIBLE = 1e-7  # what the iterations work to
POLISHED = 1e-9  # what an answer is cleaned up to, so that it still holds when unscaled
PUSH_SLACK = 1e-8  # by which a push of crossover may pass a bound, for a larger pivot
PUSH_PIVOT = 1e-6  # a smaller entry does not block it
_LEAST = 2e-13
_NEARLY_FEASIBLE = 1e-5  # the check on the model as given has the last word on these
# The last resort is as small as a double allows: a column's entries may truly span that much, and
# a pivot that is only rounding shows in the mismatch of its row and its column.
_GOOD_PIVOT, _LEAST_PIVOT = 1e-7, 2e-16
_PERTURBATION = 1e-6
_POLISHING_ROUNDS = 4  # clean-ups after which the polish is given up


@dataclass
class WorkingTolerances:
    primal: float = FEASIBLE
    polished: float = POLISHED
    dual: float = POLISHED  # costs little: small gains are only taken when no others are left
    slack: float = FEASIBLE / 2  # how far the primal ratio test lets a variable pass its bound
    perturbation: float = _PERTURBATION  # how far a bound moves in a stall
    pivot: float = _GOOD_PIVOT  # the least, relative to its column, while there is a choice

    @property
    def exacting(self) -> bool:
        """Whether an answer has failed its check, and the usual polish is not enough."""
        return self.polished < POLISHED

    def tighten(self, clean_up: int) -> None:
        """For the clean-up with this number: each shifts less than the one before."""
        if clean_up == 1:
            self.primal = self.polished
        elif clean_up > _POLISHING_ROUNDS:
            self.primal = max(self.primal, FEASIBLE)
        self.slack = max(min(self.slack / 10, self.polished / 2), 1e-14)
        self.perturbation = 20 * self.slack

    def loosen(self) -> None:
        """Undo the clean-ups, for the next subproblem."""
        self.primal = max(FEASIBLE, self.polished)
        self.slack = FEASIBLE / 2
        self.perturbation = _PERTURBATION

    def give_up_polish(self) -> bool:
        """Go back to the working tolerance, unless every answer to it has failed its check."""
        if self.primal >= FEASIBLE or self.polished <= _LEAST:
            return False
        self.primal = FEASIBLE
        return True

    def accept_smaller_pivots(self) -> bool:
        """False if none smaller can be taken."""
        self.pivot /= 10
        return self.pivot * 10 > _LEAST_PIVOT

    def want_good_pivots(self) -> None:
        self.pivot = _GOOD_PIVOT

    def seek_smaller_gains(self) -> bool:
        """False if it has been done before."""
        if self.dual < POLISHED:
            return False
        self.dual /= 1000
        return True

    def adjust_after_failed_check(self, infeasibility: float) -> bool:
        """`infeasibility` is what a claim of infeasible rested on. False if nothing can help."""
        if self.primal < infeasibility < _NEARLY_FEASIBLE:
            self.polished = 2 * infeasibility
        elif self.dual > _LEAST:
            self.dual /= 100
            self.polished /= 100
        else:
            return False
        return True
