"""Solution files, written and verified in bounded memory. docs/solutions.md describes them."""

from disklp.io.solution.verifying import verify_solution
from disklp.io.solution.writing import (
    WRITER_CORE,
    open_writer,
    solution_bytes,
    solution_format,
    write_columns,
    write_solution,
)

__all__ = [
    "WRITER_CORE",
    "open_writer",
    "solution_bytes",
    "solution_format",
    "verify_solution",
    "write_columns",
    "write_solution",
]
