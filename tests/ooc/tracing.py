"""Memory as the allocator saw it, whatever the budget's own ledger says."""

import tracemalloc

PYTHON_OBJECTS = 64 << 10  # bytes that no budget counts: frames, h5py's objects, small lists


def traced_peak(work):
    """The most bytes that `work()` held at once, NumPy's arrays included."""
    work()  # so that imports and caches are not counted
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
