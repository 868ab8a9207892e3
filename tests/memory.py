"""Memory as Python's allocator sees it, to compare with what the core budget says of itself."""

import tracemalloc
from contextlib import contextmanager
from types import SimpleNamespace

import disklp

# Python's own objects and NumPy's temporaries for one block, which no budget counts.
_UNCOUNTED = 256 << 10


@contextmanager
def traced():
    """Afterwards `peak` is the most bytes that were allocated at once, and `kept` those left."""
    memory = SimpleNamespace()
    tracemalloc.start()
    try:
        yield memory
        memory.kept, memory.peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()


def solve_within(model, core, **options):
    """A solve that allocates no more than its budget. An earlier one has done all the imports."""
    disklp.solve(model, core=core, **options)
    with traced() as memory:
        result = disklp.solve(model, core=core, **options)
    assert memory.peak <= core + _UNCOUNTED, f"{memory.peak:,} bytes in a budget of {core:,}"
    return result
