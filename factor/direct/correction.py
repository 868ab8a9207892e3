"""Taking back the changes of replaced pivots, by the Sherman-Morrison-Woodbury formula.

The factor is of F = K + U·S·Vᵀ, where S is a diagonal of signs. With M = S - VᵀF⁻¹U,

    K⁻¹ = F⁻¹ + F⁻¹U·M⁻¹·VᵀF⁻¹,    det K = det F · det S · det M,

and a symmetric K has the inertia of F and M, less that of S. A pivot is raised so far that F is
stable, so whatever is singular in K shows in the small matrix M.
"""

from collections.abc import Iterator

import numpy as np
from scipy import linalg

from factor.symmetric.stored import StoredFactor
from ooc.budget import Array, CoreBudget
from ooc.system.blas import serial_blas

PURPOSE = "the replaced pivots"
_AT_ONCE = 32  # right sides
_ROUNDING = 1e-16  # of M's entries, which are about 1. A smaller singular value is raised to it.
_ODD_MULTIPLES = 1, 3, 7, 11, 23, 59, 101  # a zero that is only rounding does not last through all
_NULL = 1e-13  # an eigenvalue of M that counts as zero in the inertia
_SUSPECT = 1e-11  # a singular value of M that calls for a search of an exact null vector


def correction_bytes(pivots: int) -> int:
    """M, its singular vectors, and LAPACK's work space."""
    return 8 * 8 * pivots**2


class Correction:
    """`notes` are as `FreePivots` lists them. `matrix` is M: give it if it is known."""

    def __init__(
        self, factor: StoredFactor, notes: Array, budget: CoreBudget, matrix: Array | None = None
    ) -> None:
        self._factor, self._budget = factor, budget
        self.notes = notes = notes[np.lexsort((notes[:, 1], notes[:, 0]))]
        _, firsts, self._pivot = np.unique(notes[:, 0], return_index=True, return_inverse=True)
        self._signs, count = np.sign(notes[firsts, 4]), len(firsts)
        self._places = notes[:, 1].astype(np.int64), notes[:, 2].astype(np.int64)
        self._weight = (notes[:, 3] * np.sqrt(abs(notes[:, 4])))[:, None]
        held = budget.take(3 * count**2, np.float64, PURPOSE).reshape(3, count, count)
        self.matrix, self._left, self._right = held
        self.matrix[:] = self._capacitance() if matrix is None else matrix.reshape(count, count)
        if not np.isfinite(self.matrix).all():
            raise FloatingPointError
        with serial_blas():
            self._left[:], self._values, self._right[:] = linalg.svd(self.matrix)

    def solve(self, x: Array, transposed: bool) -> None:
        """Overwrite x, which has columns, with K⁻¹x or K⁻ᵀx."""
        self._factor.solve(x, transposed)
        left, right = (self._right.T, self._left.T) if transposed else (self._left, self._right)
        with serial_blas():
            terms = left.T @ self._gathered(x, transposed)
            terms = right.T @ (terms / np.maximum(self._values, _ROUNDING)[:, None])
        for part, images in self._images(terms, transposed):
            x[:, part] += images

    def subtract_changes(self, x: Array, out: Array) -> None:
        """out -= (F - K)·x."""
        terms = self._signs[:, None] * self._gathered(x, False)
        np.subtract.at(out, self._places[0], self._weight * terms[self._pivot])

    def determinant(self) -> tuple[float, float]:
        """The sign and the logarithm of det K / det F."""
        with serial_blas():
            sign, logarithm = np.linalg.slogdet(self.matrix)
        return float(sign * self._signs.prod()), float(logarithm)

    def inertia(self) -> Array:
        """K's numbers of positive, negative and zero eigenvalues, less those of F."""
        with serial_blas():
            values = linalg.eigvalsh((self.matrix + self.matrix.T) / 2)
        own = [(values > _NULL).sum(), (values < -_NULL).sum(), (abs(values) <= _NULL).sum()]
        return np.subtract(own, [(self._signs > 0).sum(), (self._signs < 0).sum(), 0])

    def dependent_line(self) -> tuple[bool, int] | None:
        """Whether it is a row, and its number, if some line is exactly a combination of others.

        A null vector is rounded to a few bits and tried on K itself. So a matrix that is only
        within rounding of a singular one is not refused.
        """
        nullity = int((self._values <= _SUSPECT).sum())
        for transposed in (False, True) if nullity else ():
            null = self._left[:, -nullity:] if transposed else self._right[-nullity:].T
            chosen = linalg.qr(null.T, pivoting=True, mode="r")[1][:nullity]
            terms = null @ linalg.inv(null[chosen])[:, :1]  # it has zeros for the other chosen
            for _, vector in self._images(terms, transposed):
                if self._is_null(vector, transposed):
                    return transposed, int(np.flatnonzero(vector)[-1])
        return None

    def _is_null(self, vector: Array, transposed: bool) -> bool:
        vector[abs(vector) <= 1e-9 * abs(vector).max()] = 0.0
        if not (vector.any() and np.isfinite(vector).all()):
            return False
        unit = vector[vector != 0.0][abs(vector[vector != 0.0]).argmin()]
        image = self._budget.take(len(vector), np.float64, PURPOSE).reshape(-1, 1)

        def vanishes(whole: Array) -> bool:
            image[:] = 0.0
            self._factor.subtract_product(whole, image, transposed)
            return not image.any()

        for multiple in (1, 2520):  # the second makes whole numbers of fractions up to tenths
            rounded = (multiple / unit * vector).astype(np.float32).astype(np.float64)
            if all(vanishes(odd * rounded) for odd in _ODD_MULTIPLES):
                return True
        return False

    def _capacitance(self) -> Array:
        matrix = np.diag(self._signs)
        for part, images in self._images(np.eye(len(matrix)), False):
            matrix[:, part] -= self._gathered(images, False)
        return matrix

    def _gathered(self, x: Array, transposed: bool) -> Array:
        """Vᵀx, or Uᵀx."""
        sums = np.zeros((len(self._signs), x.shape[1]))
        np.add.at(sums, self._pivot, self._weight * x[self._places[not transposed]])
        return sums

    def _images(self, terms: Array, transposed: bool) -> Iterator[tuple[slice, Array]]:
        """F⁻¹U or F⁻ᵀV times some of these columns at a time."""
        size, count = self._factor.size, terms.shape[1]
        group = max(min(self._budget.available // (16 * size), _AT_ONCE, count), 1)
        memory = self._budget.take(group * size, np.float64, PURPOSE)
        for first in range(0, count, group):
            part = slice(first, min(first + group, count))
            images = memory[: (part.stop - first) * size].reshape(size, -1)
            images[:] = 0.0
            np.add.at(images, self._places[transposed], self._weight * terms[self._pivot, part])
            self._factor.solve(images, transposed)
            yield part, images
