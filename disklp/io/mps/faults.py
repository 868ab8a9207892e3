"""What can be wrong with the use of a row, whether that shows at its line or after a sort."""

from disklp.io.text.messages import LineError, quoted

UNKNOWN_ROW = "row {} is not declared in ROWS; declare it, or correct the name"


def undeclared(line: int, row: bytes) -> LineError:
    return LineError(line, UNKNOWN_ROW.format(quoted(row)))


def second_entry(line: int, column: bytes, row: bytes) -> LineError:
    message = f"column {quoted(column)} has a second entry in row {quoted(row)}; give their sum"
    return LineError(line, message)


def second_side(line: int, row: bytes, is_rhs: bool) -> LineError:
    what = "right-hand side" if is_rhs else "range"
    return LineError(line, f"row {quoted(row)} has a second {what}; give one")


def infinite_constant(line: int) -> LineError:
    return LineError(line, "the constant of a row of type N is infinite; give a finite one")
