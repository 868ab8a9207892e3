"""What presolve by passes takes from the budget. Its stages come one after another."""

import sys

from disklp.transforms.presolve.passes.export import export_layout
from disklp.transforms.presolve.passes.model import StreamedModel, longest_line, most_notes
from disklp.transforms.presolve.passes.solution import StreamedSolution
from disklp.transforms.presolve.presolved import ROW_BOUNDS
from disklp.transforms.presolve.undo import Point, Stack
from ooc.io.batches import batch_bytes
from ooc.io.gathering import LEAST_GATHERING, taking_bytes
from ooc.lp.source import MOST_ROWS, Shape
from ooc.lp.spooled_source import spooled_pass_bytes


def presolving_bytes(shape: Shape) -> int:
    """The least that `presolve_by_passes` takes, beside a pass over its source."""
    if shape.rows + shape.columns > MOST_ROWS:  # variables are numbered in 32 bits
        return sys.maxsize
    loading = StreamedModel.rows_layout(shape).bytes + ROW_BOUNDS * shape.rows
    sorting = LEAST_GATHERING + taking_bytes(longest_line(shape))  # more than to read the rows
    reducing = StreamedModel.layout(shape).bytes + max(sorting, export_layout(shape).bytes)
    return int(max(loading, reducing))


def solution_bytes(shape: Shape) -> int:
    """The least that a postsolved solution holds."""
    return int(StreamedSolution.layout(shape).bytes)


def postsolving_bytes(shape: Shape) -> int:
    """The least that postsolve takes, with its solution, beside a pass over the given source."""
    variables = shape.rows + shape.columns
    origin = 4 * variables + spooled_pass_bytes(shape)
    steps = batch_bytes(Stack.layout(shape, most_notes(shape)).bytes, 3)
    beside = max(origin + ROW_BOUNDS * shape.rows, 4 * variables + steps)
    # The duals of the rows are taken last, in the room of their bounds.
    return int(Point.layout(variables).bytes + beside + solution_bytes(shape) - 8 * shape.rows)
