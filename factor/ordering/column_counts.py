"""The elimination tree of a streamed matrix, its postorder, and the column counts of its factor.

The time is nearly in proportion to the matrix, however large L is.
"""

import cython
from cython import double
from cython.cimports.factor.ordering.triangle import PermutedTriangle, move_to
from cython.cimports.ooc.arrays import ConstInts, Ints, Long

from factor.ordering.heap import make_room
from factor.triplets import SymmetricSource
from ooc.budget import Array, CoreBudget
from ooc.layout import Layout, ints
from ooc.system.interrupts import poll

_LINES_BETWEEN_POLLS = cython.declare(cython.int, 1 << 14)


def tree_bytes(size: int) -> int:
    """The least that `postordered_tree` and `column_counts` take, with their results."""
    return 4 * _vector(size).bytes + PermutedTriangle.least_bytes(size)


def postordered_tree(source: SymmetricSource, position: Ints, budget: CoreBudget) -> Array:
    """Change `position` to a postorder with the same fill, and return each position's parent.

    A node's largest child comes just before it. A root's parent is the order of the matrix.
    """
    size: cython.int = source.size
    make_room(budget, tree_bytes(size) + 4 * source.edges)
    parent: Ints = _parents(source, position, budget)
    make_room(budget, tree_bytes(size))
    place: Ints = _postorder(parent, budget)
    (result,) = _vector(size).allocate(budget)
    moved: Ints = result
    for k in range(size):
        moved[place[k]] = place[parent[k]] if parent[k] < size else size
    for k in range(size):
        position[k] = place[position[k]]
    return result


def column_counts(
    source: SymmetricSource, position: Ints, parent: ConstInts, budget: CoreBudget
) -> Array:
    """The elements of each column of L below the diagonal (Gilbert, Ng and Peyton 1994).

    Row i of L is a subtree. Each entry of the matrix's row adds one to its ancestors' counts, up to
    where it joins the entry before it. The paper first picks out the leaves, which takes a vector
    more: here any other entry cancels itself.
    """
    size: cython.int = source.size
    make_room(budget, tree_bytes(size) + 4 * source.edges)
    (result,) = _vector(size).allocate(budget)
    length: Ints = result
    last: Ints = _vector(size).allocate(budget)[0]
    ancestor: Ints = _vector(size).allocate(budget)[0]
    triangle = PermutedTriangle(source, position, budget)
    last[:] = -1
    ancestor[:] = -1
    j: cython.int
    for j in range(size):
        if j % _LINES_BETWEEN_POLLS == 0:
            poll()
        move_to(triangle, j)
        length[j] += triangle.until - triangle.since - (last[j] >= 0)
        for at in range(triangle.since, triangle.until):
            node = last[triangle.index[at]]
            last[triangle.index[at]] = j
            if node < 0:
                continue
            while (above := ancestor[node]) >= 0:
                if ancestor[above] >= 0:
                    ancestor[node] = above = ancestor[above]
                node = above
            length[node] -= 1
        if parent[j] < size:
            ancestor[j] = parent[j]
            length[parent[j]] += length[j]
    return result


def factor_size(length: ConstInts) -> tuple[int, float]:
    """The elements of L, and the multiply-adds of a factorization."""
    elements: Long = 0
    work: double = 0.0
    for k in range(len(length)):
        elements += length[k]
        work += 0.5 * length[k] * length[k]
    return elements, work


def clique_sizes(positions: ConstInts, length: ConstInts) -> tuple[float, int]:
    """The multiply-adds of the columns at these positions, and the length of the longest."""
    work: double = 0.0
    longest: cython.int = 0
    for k in range(len(positions)):
        count = length[positions[k]]
        work += 0.5 * count * count
        longest = max(longest, count)
    return work, longest


def _vector(size: int) -> Layout:
    return Layout("the elimination tree", ints(size))


@cython.cfunc
def _parents(source: SymmetricSource, position: Ints, budget: CoreBudget) -> Ints:
    """The elimination tree by Liu's method (1986): row k adopts the tree of each of its entries."""
    size: cython.int = source.size
    parent: Ints = _vector(size).allocate(budget)[0]
    ancestor: Ints = _vector(size).allocate(budget)[0]
    triangle = PermutedTriangle(source, position, budget, by_rows=True)
    k: cython.int
    for k in range(size):
        if k % _LINES_BETWEEN_POLLS == 0:
            poll()
        move_to(triangle, k)
        parent[k] = ancestor[k] = size
        for at in range(triangle.since, triangle.until):
            node = triangle.index[at]
            while node < k:
                above = ancestor[node]
                ancestor[node] = k
                if above == size:
                    parent[node] = k
                node = above
    return parent


@cython.cfunc
def _postorder(parent: Ints, budget: CoreBudget) -> Ints:
    """Each node's place in a postorder."""
    size: cython.int = len(parent)
    place: Ints = _vector(size).allocate(budget)[0]  # first the size of its subtree
    largest: Ints = _vector(size).allocate(budget)[0]  # the size of its largest child's subtree
    free: Ints = _vector(size).allocate(budget)[0]  # where its next child's subtree starts
    k: cython.int
    for k in range(size):
        place[k] += 1
        if parent[k] < size:
            place[parent[k]] += place[k]
            largest[parent[k]] = max(largest[parent[k]], place[k])
    roots_start = size
    for k in range(size - 1, -1, -1):
        above, count = parent[k], place[k]
        if above == size:
            roots_start -= count
            free[k] = roots_start
        elif count == largest[above]:
            largest[above] = 0
            free[k] = place[above] - count
        else:
            free[k] = free[above]
            free[above] += count
        place[k] = free[k] + count - 1
    return place
