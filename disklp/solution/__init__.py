"""Solution files, written and verified in bounded memory. docs/solutions.md describes them."""

from disklp.solution.verifying import verify_solution
from disklp.solution.writing import solution_core, solution_format, write_solution

__all__ = ["solution_core", "solution_format", "verify_solution", "write_solution"]
