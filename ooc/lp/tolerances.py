"""The accuracy that a user asks for, and what each part of a solve derives from it."""

from dataclasses import dataclass

DEFAULT = 1e-6
LEAST, MOST = 1e-12, 1e-1  # doubles can prove no less, and more means nothing


@dataclass(frozen=True)
class Tolerances:
    """What the check demands of each relative residual, on the model as given."""

    primal: float = DEFAULT
    dual: float = DEFAULT
    gap: float = DEFAULT

    @property
    def simplex(self) -> float:
        """What the simplex iterates to, on the scaled model. A looser one would save no work."""
        return max(min(self.primal, DEFAULT) / DEFAULT * 1e-7, 1e-11)

    @property
    def polish(self) -> float:
        """What a vertex is cleaned up to, so that it still holds when it is unscaled."""
        return max(min(self.primal, self.dual, self.gap, DEFAULT) / DEFAULT * 1e-9, 1e-13)

    @property
    def widening(self) -> float:
        """A bound b may give way by this times 1 + |b|: just under the primal tolerance."""
        return 0.99 * self.primal
