"""The supernodes of a factor: paths of the elimination tree whose columns share their rows."""

from dataclasses import dataclass

import cython
import numpy as np
from cython import bint, double
from cython.cimports.ooc.arrays import Ints, Long

from factor.ordering.analysis import Analysis
from ooc.budget import Array, CoreBudget
from ooc.layout import Layout, ints

_PURPOSE = "the factor's pattern"
# What a stored zero costs in the solves, and a supernode of its own, in additions to a front.
_ZERO = cython.declare(double, 20.0)
_SUPERNODE = cython.declare(double, 40.0)
_DENSE_SPEED = cython.declare(double, 16.0)  # multiply-adds of BLAS in the time of such an addition


@dataclass
class Supernodes:
    """The tree of supernodes, in a postorder in which each one's largest child comes first.

    Supernode s has the next `width[s]` columns, and `below[s]` rows under them. A root's `parent`
    is the number of supernodes. Row i of the matrix is eliminated `position[i]`-th.
    """

    position: Array
    parent: Array
    width: Array
    below: Array

    @property
    def bytes(self) -> int:
        return 4 * (len(self.position) + 3 * len(self.parent))


def supernodes_bytes(size: int) -> int:
    """The most that `find_supernodes` takes, with the analysis that it uses up."""
    return 12 * size + _work_layout(size).bytes


def find_supernodes(analysis: Analysis, budget: CoreBudget) -> Supernodes:
    """The relaxed supernodes of an analysis, which gives up its arrays to them."""
    position, parent, below = analysis.position, analysis.parent, analysis.length
    analysis.position = analysis.parent = analysis.length = np.empty(0, np.int32)
    width, holder, place, work = _work_layout(len(position)).allocate(budget)
    _merge_paths(parent, below, width, holder)
    count = _number(parent, below, width, holder)
    _largest_first(parent[:count], place, work)
    for vector in (parent, below, width):
        _permute(vector[:count], place, work, vector is parent)
    _renumber(position, holder, place, width[:count], work)
    del holder, place, work, vector
    parent = budget.grown(parent[:count], count, _PURPOSE)
    width = budget.grown(width[:count], count, _PURPOSE)
    return Supernodes(position, parent, width, budget.grown(below[:count], count, _PURPOSE))


def _work_layout(size: int) -> Layout:
    return Layout(_PURPOSE, *[ints(size + 1)] * 4)


@cython.cfunc
def _merge_paths(parent: Ints, length: Ints, width: Ints, under: Ints) -> cython.void:
    """Leave each supernode's width at its last column, and zero at its others.

    `under` is a column's tallest child, and later that of its supernode's first column.
    """
    size = len(parent)
    under[:] = -1
    k: cython.int
    for k in range(size):
        if under[parent[k]] < 0 or length[k] >= length[under[parent[k]]]:
            under[parent[k]] = k
    for k in range(size):
        width[k] = 1
        above = parent[k]
        goes_on: bint = above < size and under[above] == k and length[k] == length[above] + 1
        while under[k] >= 0:
            child = under[k]
            is_exact: bint = length[child] == length[k] + width[k]
            if not is_exact and (
                goes_on or not _pays(width[child], length[child], width[k], length[k])
            ):
                break
            width[k] += width[child]
            width[child], under[k] = 0, under[child]


@cython.cfunc
@cython.exceptval(check=False)
def _pays(width: double, below: double, parent_width: double, parent_below: double) -> bint:
    """Whether the zeros that a child brings to its parent cost less than handing on its update."""
    zeros = width * (parent_width + parent_below - below + 0.5 * parent_width)
    height = parent_width + parent_below
    return zeros * (_ZERO + height / _DENSE_SPEED) <= 0.5 * below * below + _SUPERNODE


@cython.cfunc
def _number(parent: Ints, below: Ints, width: Ints, holder: Ints) -> Long:
    """Set each column's `holder`, and close up the other vectors, to go by supernodes."""
    size = len(parent)
    count: cython.int = 0
    for k in range(size):
        holder[k] = count
        count += width[k] > 0
    holder[size] = count
    for k in range(size - 1, -1, -1):
        if width[k] == 0:
            holder[k] = holder[parent[k]]
    for k in range(size):
        if width[k] > 0:
            s = holder[k]
            parent[s], below[s], width[s] = holder[parent[k]], below[k], width[k]
    return count


@cython.cfunc
def _largest_first(parent: Ints, place: Ints, work: Ints) -> cython.void:
    """Set `place` to the postorder that starts each subtree with its largest child.

    Few fronts are then open at once: each of the other children has at most half of the subtree.
    """
    count = len(parent)
    place[:] = 0  # the size of a subtree, until it is placed
    work[:] = 0  # the size of the largest child; then where the next child's subtree ends
    for s in range(count):
        place[s] += 1
        place[parent[s]] += place[s]
        work[parent[s]] = max(work[parent[s]], place[s])
    for s in range(count):
        if place[s] == work[parent[s]] and parent[s] < count:
            place[s], work[parent[s]] = -place[s], 0
    work[count] = count
    for s in range(count - 1, -1, -1):
        above, size = parent[s], place[s]
        if size > 0:
            end = work[above]
            work[above] -= size
        else:
            end = place[above] - size
        place[s], work[s] = end - abs(size), end - 1  # its subtree's start, while children need it
    for s in range(count):
        work[s] = 0
    for s in range(count):
        work[s] += 1
        work[parent[s]] += work[s]
        place[s] += work[s] - 1
    place[count] = count


@cython.cfunc
def _permute(vector: Ints, place: Ints, work: Ints, holds_places: bint) -> cython.void:
    for s in range(len(vector)):
        work[place[s]] = place[vector[s]] if holds_places else vector[s]
    vector[:] = work[: len(vector)]


@cython.cfunc
def _renumber(position: Ints, holder: Ints, place: Ints, width: Ints, first: Ints) -> cython.void:
    """Put the columns in the order of their supernodes."""
    first[0] = 0
    for s in range(len(width)):
        first[s + 1] = first[s] + width[s]
    for k in range(len(position)):
        s = place[holder[k]]
        holder[k] = first[s]
        first[s] += 1
    for i in range(len(position)):
        position[i] = holder[position[i]]
