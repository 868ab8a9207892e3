"""What a pass is given, and what it finds. Both can travel to another process."""

import math
from dataclasses import dataclass

import numpy as np

from ooc.budget import Array
from ooc.layout import Layout, doubles, longs
from ooc.lp.source import Shape

NO_EDITS = np.empty(0, np.int64), np.empty(0), np.empty(0), np.empty(0)


@dataclass(frozen=True)
class PricingRequest:
    """The input of a pass. A reduced cost is `cost_scale` × cost - `duals` · column.

    A pass in `bulk` moves each boxed column to the bound that its reduced cost asks for, with the
    scaled costs perturbed by up to half of `jitter`, and lists a sample of them: see `bulk.py`.
    Bounds as far as `far` are dropped, as by `disklp.transforms.relaxed`.
    `edits` are the increasing numbers of some columns, and the costs, lower bounds and upper bounds
    that replace their own. A NaN replaces nothing.
    Scores are lowered by lot, by up to the share `chance`. An arc that loses less than `nearness`
    may be listed too, with a score that is not positive. With a `least_cost` the pass does not
    price: it draws columns by lot, the more surely the nearer their scaled cost is to that one.
    The `duals` are then lots for the rows.
    """

    shape: Shape
    duals: Array  # for the unscaled rows
    row_scale: Array
    cost_scale: float
    phase_one: bool  # then the costs only break ties
    tolerance: float
    inside: Array  # the numbers of the working set's columns, increasing: they are left out
    candidates: int
    pass_number: int  # from 1; it seeds the random choices
    bulk: bool = False
    jitter: float = 0.0
    far: float = math.inf
    edits: tuple[Array, ...] = NO_EDITS
    chance: float = 0.0
    nearness: float = 0.0
    least_cost: float | None = None

    @staticmethod
    def layout(rows: int, inside: int) -> Layout:
        return Layout("the passes", doubles(rows + 1), longs(inside))


@dataclass(frozen=True)
class Tally:
    """A pass's totals over the columns that would gain, and over those moved in bulk."""

    boxed: int = 0
    gain: float = 0.0  # were each boxed one to cross over; in bulk, minus the perturbation's cost
    excess: float = 0.0  # of the others, the largest ratio of gain to cost
    moved: int = 0

    def __add__(self, other: "Tally") -> "Tally":
        boxed, gain = self.boxed + other.boxed, self.gain + other.gain
        return Tally(boxed, gain, max(self.excess, other.excess), self.moved + other.moved)
