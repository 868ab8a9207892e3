"""The arithmetic of the precise simplex."""

import decimal
from decimal import Decimal

CONTEXT = decimal.Context(prec=200, traps=[decimal.InvalidOperation, decimal.DivisionByZero])
ZERO, ONE, INFINITY = Decimal(0), Decimal(1), Decimal("Infinity")
# Half the digits are for rounding: a result below this stands for zero.
TINY = Decimal("1e-100")

Entries = list[tuple[int, Decimal]]  # a sparse vector


def number(value: float) -> Decimal:
    return CONTEXT.create_decimal_from_float(value)


def cleaned(vector: list[Decimal]) -> list[Decimal]:
    return [value if value and abs(value) > TINY else ZERO for value in vector]


def product(entries: Entries, vector: list[Decimal]) -> Decimal:
    total = ZERO
    for k, entry in entries:
        if vector[k]:
            total += entry * vector[k]
    return total
