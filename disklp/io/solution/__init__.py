"""Solution files, written and verified in bounded memory. docs/solutions.md describes them."""

from disklp.io.solution.verifying import verify_solution
from disklp.io.solution.writing import (
    solution_bytes,
    solution_format,
    write_solution,
)

__all__ = [
    "solution_bytes",
    "solution_format",
    "verify_solution",
    "write_solution",
]
