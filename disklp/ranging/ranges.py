"""From the ratio tests of a variable to the ranges of its cost and its bounds."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from disklp.ranging.variables import DOWN, NONE, PIECE, UP, VARIABLE, rooms
from ooc.budget import Array
from ooc.errors import InputError
from ooc.io.spool import Spool
from ooc.lp.solution import BasisStatus

ITEMS = ("cost", "lower", "upper", "row_lower", "row_upper")
_WAYS = np.array([-1.0, 1.0])


class Range(NamedTuple):
    """How far one number of each chosen column or row can move, while the basis stays optimal.

    It may lie from `low` to `high`. At each limit come the objective, and the variables that enter
    and leave the basis just beyond it. A variable is a column's index, or the number of columns
    plus a row's index, or -1 for none.
    """

    low: Array
    high: Array
    objective_low: Array
    objective_high: Array
    entering_low: Array
    entering_high: Array
    leaving_low: Array
    leaving_high: Array


@dataclass(frozen=True)
class Pivots:
    """The tests of the variables `inside`, by positions, as `Tableau` leaves them.

    `inside_partner` has the numbers of the variables that they change places with. `partner` has
    the same for the variables `outside` that block some of them.
    """

    inside: Array
    step: Array
    blocker: Array
    inside_partner: Array
    outside: Array
    partner: Array

    def numbered(self, blockers: Array) -> Array:
        """The numbers of these blockers inside."""
        return _looked_up(self.inside, blockers // 2)


class _Tests(NamedTuple):
    """For each variable, down and up: its own step, what blocks it, and what blocks that."""

    step: Array
    blocker: Array
    partner: Array


class Ranges:
    """The ranges of an optimal basis: a `Range` for each of five items, built on first use.

    Their entries follow the `columns` and `rows` that were asked for. Both bounds of an equation or
    of a fixed column move together, so they have the same range.
    """

    def __init__(
        self,
        spools: list[Spool],
        chosen: tuple[Array | None, Array | None],
        pivots: Pivots,
        objective: float,
        sense: float,
        columns: int,
    ) -> None:
        self._spools, self._chosen, self._pivots = spools, chosen, pivots
        self._objective, self._sense, self._columns = objective, sense, columns

    @cached_property
    def cost(self) -> Range:
        """Of the columns' costs."""
        return self._whole("cost")

    @cached_property
    def lower(self) -> Range:
        """Of the columns' lower bounds."""
        return self._whole("lower")

    @cached_property
    def upper(self) -> Range:
        """Of the columns' upper bounds."""
        return self._whole("upper")

    @cached_property
    def row_lower(self) -> Range:
        """Of the rows' lower bounds."""
        return self._whole("row_lower")

    @cached_property
    def row_upper(self) -> Range:
        """Of the rows' upper bounds."""
        return self._whole("row_upper")

    def blocks(self, item: str, size: int = PIECE) -> Iterator[tuple[Array, Range]]:
        """One of the five items in little memory: up to `size` indices, each with their ranges."""
        if item not in ITEMS:
            raise InputError(f"item is {item!r:.60}: give one of {', '.join(ITEMS)}")
        offset, own = self._columns * item.startswith("row_"), item.removeprefix("row_")
        pieces = self._pieces(item.startswith("row_"), max(size, 1))
        return ((each["number"] - offset, self._range(each, own)) for each in pieces)

    def _pieces(self, of_rows: bool, size: int) -> Iterator[Array]:
        spool = self._spools[of_rows]
        for address in range(0, spool.size, size * VARIABLE.itemsize):
            variables = np.empty(min(size, (spool.size - address) // VARIABLE.itemsize), VARIABLE)
            spool.read_into(address, variables)
            yield variables

    def _whole(self, item: str) -> Range:
        of_rows = item.startswith("row_")
        count, done = self._spools[of_rows].size // VARIABLE.itemsize, 0
        whole = [np.empty(count, kind) for kind in [np.float64] * 4 + [np.int64] * 4]
        for indices, part in self.blocks(item):
            for vector, values in zip(whole, part, strict=True):
                vector[done : done + len(indices)] = values
            done += len(indices)
        if (chosen := self._chosen[of_rows]) is not None:
            order = np.unique(chosen, return_inverse=True)[1]
            whole = [vector[order] for vector in whole]
        return Range(*whole)

    def _range(self, variables: Array, item: str) -> Range:
        tests = self._tests(variables)
        if item == "cost":
            now, rate = variables["cost"][:, None], variables["value"]
            step, entering, leaving = _of_cost(variables, tests, self._sense)
        else:
            now, rate = variables["value"][:, None], variables["dual"]
            step, entering, leaving, is_binding = _of_bound(variables, tests, item)
            rate = np.where(is_binding, rate, 0.0)
        change = _WAYS * step
        objective = self._objective + np.where(rate[:, None] == 0.0, 0.0, change) * rate[:, None]
        pairs = now + change, objective, entering, leaving
        return Range(*(pair[:, way].copy() for pair in pairs for way in (DOWN, UP)))

    def _tests(self, variables: Array) -> _Tests:
        pivots, is_inside = self._pivots, variables["position"] != NONE
        step, keys = variables["step"].copy(), variables["blocker"].copy()
        positions = variables["position"][is_inside]
        step[is_inside], keys[is_inside] = pivots.step[positions], pivots.blocker[positions]
        blocker, partner = keys // 2, np.empty_like(keys)
        # A value that has fallen to its bound leaves as if its cost had fallen. A reduced cost that
        # has fallen to zero enters by rising.
        way = keys % 2 ^ (variables["status"] == BasisStatus.BASIC.value)[:, None]
        place = np.where(keys == NONE, NONE, pivots.outside.searchsorted(blocker) * 2 + way)
        partner[is_inside] = _looked_up(pivots.partner.ravel(), place[is_inside])
        place = np.where(keys == NONE, NONE, 2 * blocker + way)[~is_inside]
        partner[~is_inside] = _looked_up(pivots.inside_partner.ravel(), place)
        blocker[~is_inside] = pivots.numbered(keys[~is_inside])
        return _Tests(step, blocker, partner)


def pivot_variables(ranges: Ranges) -> Array:
    """The variables that may enter or leave at another one's limit, in increasing order."""
    numbers = np.union1d(ranges._pivots.inside, ranges._pivots.blocker // 2)
    return numbers[numbers != NONE]


def leavers(variables: Array, step: Array, blocker: Array) -> Array:
    """The blockers, but a nonbasic variable itself where it reaches its other bound first."""
    span = (variables["upper"] - variables["lower"])[:, None]
    is_nonbasic = (variables["status"] != BasisStatus.BASIC.value)[:, None]
    return np.where(is_nonbasic & (span < step), variables["number"][:, None], blocker)


def _of_cost(variables: Array, tests: _Tests, sense: float) -> tuple[Array, Array, Array]:
    """The steps of the cost, with what enters and what leaves."""
    is_basic = (variables["status"] == BasisStatus.BASIC.value)[:, None]
    step = np.where(is_basic, tests.step, rooms(variables, sense))
    entering = np.where(is_basic, tests.blocker, variables["number"][:, None])
    own_leaver = leavers(variables, tests.step, tests.blocker)[:, ::-1]
    leaving = np.where(is_basic, tests.partner, own_leaver)
    entering[np.isinf(step)] = leaving[np.isinf(step)] = NONE
    ways = slice(None, None, int(sense))  # so far, they were those of a minimization
    return step[:, ways], entering[:, ways], leaving[:, ways]


def _of_bound(variables: Array, tests: _Tests, side: str) -> tuple[Array, Array, Array, Array]:
    """The steps of a bound from the variable's value, with what enters, leaves, and if it binds."""
    status, span = variables["status"], variables["upper"] - variables["lower"]
    inward, outward = (UP, DOWN) if side == "lower" else (DOWN, UP)
    is_basic, is_fixed = status == BasisStatus.BASIC.value, span == 0.0
    is_binding = (status == BasisStatus[side.upper()].value) | (is_fixed & ~is_basic)
    step = np.where(is_binding[:, None], tests.step, 0.0)
    entering = np.where(is_binding[:, None], tests.partner, NONE)
    leaving = np.where(is_binding[:, None], tests.blocker, NONE)
    step[~is_binding & ~is_fixed, outward] = np.inf
    crosses = is_binding & ~is_fixed & (span < step[:, inward])  # it meets the other bound
    step[crosses, inward] = span[crosses]
    entering[crosses, inward] = leaving[crosses, inward] = NONE
    for way, is_met in ((inward, is_basic), (outward, is_basic & is_fixed)):
        entering[is_met, way] = tests.blocker[is_met, 1 - way]
        leaving[is_met, way] = variables["number"][is_met]
    return step, entering, leaving, is_binding


def _looked_up(table: Array, places: Array) -> Array:
    found = np.full(places.shape, NONE)
    found[places != NONE] = table[places[places != NONE]]
    return found
