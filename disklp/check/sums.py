"""The running figures of a check: a largest amount with its place, and a sum of products."""

import cython
from cython import double
from cython.cimports.disklp.check.compensated import add_product
from cython.cimports.libc.math import INFINITY, fabs, isnan
from cython.cimports.ooc.arrays import Long


class Worst:
    """The largest amount noted, and where: at column j as j, at row i as ~i. NaN is infinite."""

    def __init__(self) -> None:
        self.amount, self.where = 0.0, 0

    def note(self, amount: double, where: Long) -> cython.void:
        if isnan(amount):
            amount = INFINITY
        if amount > self.amount:
            self.amount = amount
            self.where = where

    def offender(self) -> tuple[str, int]:
        return ("column", self.where) if self.where >= 0 else ("row", ~self.where)


class Total:
    """A compensated sum of products, with the sum of their magnitudes in `terms`."""

    def __init__(self) -> None:
        self.high = self.low = self.terms = 0.0

    def add(self, left: double, right: double) -> cython.void:
        add_product(cython.address(self.high), cython.address(self.low), left, right)
        self.terms += fabs(left * right)

    def value(self) -> float:
        return self.high + self.low
