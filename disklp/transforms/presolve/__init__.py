"""Presolve and postsolve. docs/presolve.md lists the rules.

Every row i has a variable of its own, its activity sᵢ = aᵢ·x, whose dual is yᵢ. The rows' variables
are numbered first and the columns' after them, so that many rules treat both alike. Inside this
package the objective is always a minimum.
"""

from disklp.transforms.presolve.presolved import (
    Presolved,
    postsolve_bytes,
    presolve,
    presolve_bytes,
)

__all__ = ["Presolved", "presolve", "presolve_bytes", "postsolve_bytes"]
