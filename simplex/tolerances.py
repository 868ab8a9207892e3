"""The tolerances that the simplex works to, on the scaled model."""

from ooc.budget import Array
from ooc.lp.tolerances import Tolerances

FEASIBLE = Tolerances().simplex  # for decisions that only steer the method
PUSH_SLACK = 1e-8  # by which a push of crossover may pass a bound, for a larger pivot
PUSH_PIVOT = 1e-6  # a smaller entry does not block it
_DEFAULT_POLISH = Tolerances().polish
_LEAST = 2e-13
_NEARLY_FEASIBLE = 1e-5  # the check on the model as given has the last word on these
# The last resort is as small as a double allows: a column's entries may truly span that much, and
# a pivot that is only rounding shows in the mismatch of its row and its column.
_GOOD_PIVOT, _LEAST_PIVOT = 1e-7, 2e-16
_PERTURBATION = 1e-6
_POLISHING_ROUNDS = 4  # clean-ups after which the polish is given up
_NOISE = 1e-14  # of a certificate's largest entry, while it is still scaled


def drop_noise(certificate: Array) -> None:
    certificate[abs(certificate) <= _NOISE * abs(certificate).max(initial=0.0)] = 0.0


class WorkingTolerances:
    """They start from the user's. Trouble, a failed check and the final clean-up change them."""

    def __init__(self, asked: Tolerances) -> None:
        self.usual, self._usual_polish = asked.simplex, asked.polish
        self.primal = asked.simplex
        self.polished = asked.polish
        self.dual = asked.polish  # costs little: small gains are taken only when no others are left
        self.slack = self.usual / 2  # how far the primal ratio test lets a variable pass its bound
        self.perturbation = _PERTURBATION  # how far a bound moves in a stall
        self.pivot = _GOOD_PIVOT  # the least, relative to its column, while there is a choice

    @property
    def needs_refinement(self) -> bool:
        """Whether more is asked than the default polish, so that values need refinement."""
        return self.polished < _DEFAULT_POLISH

    def tighten(self, clean_up: int) -> None:
        """For the clean-up with this number: each shifts less than the one before."""
        if clean_up == 1:
            self.primal = self.polished
        elif clean_up > _POLISHING_ROUNDS:
            self.primal = max(self.primal, self.usual)
        self.slack = max(min(self.slack / 10, self.polished / 2), 1e-14)
        self.perturbation = 20 * self.slack

    def loosen(self) -> None:
        """Undo the clean-ups, for the next subproblem."""
        self.primal = max(self.usual, self.polished)
        self.slack = self.usual / 2
        self.perturbation = _PERTURBATION

    def give_up_polish(self) -> bool:
        """Go back to the working tolerance, unless every answer to it has failed its check."""
        if self.primal >= self.usual or self.polished <= _LEAST:
            return False
        self.primal = self.usual
        return True

    def accept_smaller_pivots(self) -> bool:
        """False if none smaller can be taken."""
        self.pivot /= 10
        return self.pivot * 10 > _LEAST_PIVOT

    def want_good_pivots(self) -> None:
        self.pivot = _GOOD_PIVOT

    def tighten_dual_tolerance(self) -> bool:
        """False if it has been done before."""
        if self.dual < self._usual_polish:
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
