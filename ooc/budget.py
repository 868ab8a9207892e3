"""The core budget.

The contract: every array that grows with the model is taken from the budget, and goes back to it
when the last reference to it dies. A holder that can spill sizes itself by `available`, and never
asks for more. A holder that cannot spill says beforehand what it needs, through `require`, so
that a budget which is too small is refused at once, with a size that would do.
"""

import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import cython
import numpy as np
from numpy.typing import DTypeLike, NDArray

from ooc.errors import BudgetError
from ooc.sizes import format_size

Array = NDArray[Any]
DROPPED: Any = None  # in place of a vector that has been given back


@cython.annotation_typing(False)
def next_capacity(old: int, needed: int, share: int) -> tuple[int, int]:
    """How far an array grows within a share, and the share that it has from then on.

    It doubles while it is small. Its last growth takes all that can be in core beside the old.
    """
    capacity = max(2 * old, needed, 1024)
    return (capacity, share) if 8 * capacity <= share else (share - old, share - old)


def out_of_memory() -> BudgetError:
    return BudgetError("the system has run out of memory: give a smaller --core")


@contextmanager
def memory_errors_named() -> Iterator[None]:
    """Turn a MemoryError into a BudgetError, in a block or in a decorated function."""
    try:
        yield
    except MemoryError as error:
        raise out_of_memory() from error


@cython.cclass
@cython.annotation_typing(False)
class CoreBudget:
    """The memory ledger: `limit` bytes, of which `used` are taken now and `peak` were at the most.

    It is compiled because a solve of the smallest model takes some 250 arrays. Sizes stay Python's
    integers: what a refusal names may be beyond 64 bits.
    """

    limit = cython.declare(object, visibility="public")
    peak = cython.declare(object, visibility="public")
    _charged = cython.declare(object)
    _arrays = cython.declare(dict)  # by a weak reference's id: that reference, size, purpose
    _holders = cython.declare(dict)
    _at_peak = cython.declare(dict)
    # The references of those that have died. No Python code may run at an array's death:
    # a Ctrl-C that waited for a kernel to return would be raised there, and lost.
    _dead = cython.declare(list)

    def __init__(self, limit: int) -> None:
        self.limit = limit
        self.peak = self._charged = 0
        self._arrays, self._holders, self._at_peak, self._dead = {}, {}, {}, []

    @property
    def used(self) -> int:
        return self._settled()

    @property
    def available(self) -> int:
        return self.limit - self.used

    def holders_at_peak(self) -> dict[str, int]:
        """The bytes that each purpose then held, the largest first."""
        ranked = sorted(self._at_peak.items(), key=lambda holder: -holder[1])
        return {purpose: int(size) for purpose, size in ranked if size}

    def require(self, size: int, purpose: str) -> None:
        """Refuse, unless `size` more bytes can be taken. `purpose` follows "too small for"."""
        if size > self.available:
            raise self.refusal(self.used + size, purpose)

    def refusal(self, needed: int, purpose: str) -> BudgetError:
        given, wanted = format_size(self.limit), format_size(needed)
        given = str(self.limit) if given == wanted else given  # both are rounded up
        error = BudgetError(
            f"--core {given} is too small for {purpose}: at least {wanted} is needed"
        )
        error.needed = needed
        return error

    def take(self, length: int, dtype: DTypeLike, purpose: str, untouched: int = 0) -> Array:
        """A vector of zeros. It has `untouched` entries more, which are free while never used."""
        size = int(length) * np.dtype(dtype).itemsize
        self._charge(size, purpose)
        try:
            array = np.zeros(length + untouched, dtype)
        except MemoryError:
            self._refund(size, purpose)
            raise BudgetError(
                f"the system has no {format_size(size)} left for {purpose}, though --core "
                f"{format_size(self.limit)} allows it: give a smaller --core"
            ) from None
        reference = weakref.ref(array, self._dead.append)
        self._arrays[id(reference)] = reference, size, purpose
        return array

    def grown(self, array: Any, length: int, purpose: str) -> Array:
        """A longer copy of a vector or memoryview. Both count until the old one is dropped."""
        old = np.asarray(array)
        new = self.take(length, old.dtype, purpose)
        new[: len(old)] = old
        return new

    @contextmanager
    def hold(self, size: int, purpose: str) -> Iterator[None]:
        """Count memory that others allocate: NumPy's temporaries, a decompressor's tables."""
        self._charge(size, purpose)
        try:
            yield
        finally:
            self._refund(size, purpose)

    @cython.ccall
    def _charge(self, size: int, purpose: str) -> None:
        needed = self._settled() + size
        if needed > self.limit:
            raise self.refusal(needed, purpose)
        self._charged = needed
        self._holders[purpose] = self._holders.get(purpose, 0) + size
        if needed > self.peak:
            self.peak, self._at_peak = needed, self._holders.copy()

    @cython.cfunc
    def _settled(self) -> int:
        while self._dead:
            _, size, purpose = self._arrays.pop(id(self._dead.pop()))
            self._refund(size, purpose)
        return self._charged

    @cython.cfunc
    def _refund(self, size: int, purpose: str) -> None:
        self._charged -= size
        self._holders[purpose] -= size
