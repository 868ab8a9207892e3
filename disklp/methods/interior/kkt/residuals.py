"""The vector work of refining a solve, on one block of the KKT solver's vectors.

A residual is measured in units of its tolerance, which is one for the rows and one for the columns.
"""

import cython
from cython import double
from cython.cimports.libc.math import fabs
from cython.cimports.ooc.arrays import Doubles, Long

PAIRS = 3  # the directions that are kept, each with its image
# The vectors of a block. The directions and their images take turns from `DIRECTIONS` on.
DIAGONAL, SOLUTION, RESIDUAL, DIRECTIONS = range(4)
COUNT = DIRECTIONS + 2 * PAIRS


@cython.final
@cython.cclass
class Residuals:
    """The kernels of one refinement, on the solver's two whole vectors."""

    vector: Doubles
    spare: Doubles
    rows: Long
    row_weight: double
    column_weight: double

    def __init__(
        self, vector: Doubles, spare: Doubles, rows: Long, primal: double, dual: double
    ) -> None:
        self.vector, self.spare, self.rows = vector, spare, rows
        self.row_weight, self.column_weight = 1.0 / primal, 1.0 / dual

    def finish(self, block: double[:, :], first: Long) -> tuple[float, float]:
        """Take the diagonal's part off the residual in `spare`. Returns its largest, by kinds."""
        diagonal: Long = DIAGONAL
        primal: double = 0.0
        dual: double = 0.0
        with cython.nogil:
            for j in range(block.shape[1]):
                self.spare[first + j] -= block[diagonal, j] * self.vector[first + j]
                if first + j < self.rows:
                    primal = _larger(primal, self.spare[first + j])
                else:
                    dual = _larger(dual, self.spare[first + j])
        return primal, dual

    def project(self, kept: Long, block: double[:, :], first: Long) -> list[float]:
        """Finish the image of the direction in `vector`, whose off-diagonal part is minus `spare`.

        Returns its inner products with the `kept` earlier images, the residual and itself.
        """
        diagonal: Long = DIAGONAL
        residual: Long = RESIDUAL
        images: Long = DIRECTIONS + 1
        sums = cython.declare(double[8], [0.0] * 8)
        with cython.nogil:
            for j in range(block.shape[1]):
                image = block[diagonal, j] * self.vector[first + j] - self.spare[first + j]
                self.spare[first + j] = image
                weight = self.row_weight if first + j < self.rows else self.column_weight
                weighted = image * weight * weight
                for k in range(kept):
                    sums[k] += weighted * block[images + 2 * k, j]
                sums[kept] += weighted * block[residual, j]
                sums[kept + 1] += weighted * image
        return [sums[k] for k in range(kept + 2)]

    def advance(
        self,
        shares: Doubles,
        norm: double,
        step: double,
        slot: Long,
        block: double[:, :],
        first: Long,
    ) -> tuple[float, float]:
        """Take these shares of the earlier pairs off the new one, keep it, and step along it.

        It leaves the new residual in `vector`, and returns its rows' and columns' largest.
        """
        solution: Long = SOLUTION
        residual: Long = RESIDUAL
        pairs: Long = DIRECTIONS
        direction: double
        image: double
        primal: double = 0.0
        dual: double = 0.0
        with cython.nogil:
            for j in range(block.shape[1]):
                direction = self.vector[first + j]
                image = self.spare[first + j]
                for k in range(shares.shape[0]):
                    direction -= shares[k] * block[pairs + 2 * k, j]
                    image -= shares[k] * block[pairs + 2 * k + 1, j]
                direction /= norm
                image /= norm
                block[pairs + 2 * slot, j], block[pairs + 2 * slot + 1, j] = direction, image
                block[solution, j] += step * direction
                block[residual, j] -= step * image
                self.vector[first + j] = block[residual, j]
                if first + j < self.rows:
                    primal = _larger(primal, block[residual, j])
                else:
                    dual = _larger(dual, block[residual, j])
        return primal, dual


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _larger(largest: double, value: double) -> double:
    """A NaN stays."""
    return largest if fabs(value) <= largest or largest != largest else fabs(value)
