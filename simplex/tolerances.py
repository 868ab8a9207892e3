"""The tolerances of a solve, on the scaled model. Trouble and the final clean-up change them."""

from dataclasses import dataclass

FEASIBLE = 1e-7  # what the iterations work to
POLISHED = 1e-9  # what an answer is cleaned up to, so that it still holds when unscaled
GOOD_PIVOT = 1e-7
PERTURBATION = 1e-6


@dataclass
class Tolerances:
    primal: float = FEASIBLE
    polished: float = POLISHED
    dual: float = POLISHED  # costs little: small gains are only taken when no others are left
    slack: float = FEASIBLE / 2  # how far the ratio test lets a variable pass its bound
    perturbation: float = PERTURBATION  # how far a bound moves in a stall
    pivot: float = GOOD_PIVOT  # the least, relative to its column, while there is a choice

    def loosen(self) -> None:
        """Undo a clean-up, for the next subproblem."""
        self.primal = max(FEASIBLE, self.polished)
        self.slack = FEASIBLE / 2
        self.perturbation = PERTURBATION
