"""Loading and using BLAS within the system's limits. Importing this module loads no library.

OpenBLAS maps a buffer for each of its threads as it loads, and one for each caller in progress. If
the system refuses one, it retries for ever or ends the process; a thread that is refused is as bad.
So the room is checked first: BLAS gets fewer threads, or the work is refused with a BudgetError.
"""

import functools
import importlib
import importlib.util
import os
import resource
import sys
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from importlib.machinery import ExtensionFileLoader, PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any

from ooc.errors import BudgetError
from ooc.sizes import MIB, format_size
from ooc.system.interrupts import poll
from ooc.system.memory import ulimit_room
from ooc.system.platform import system
from ooc.system.processors import fitted_threads, usable_processors

# What loading takes beside OpenBLAS's buffers, in address space and in data. NumPy's figures
# include HDF5 and disklp's own modules, which follow it.
_NUMPY_BYTES = 80 * MIB, 20 * MIB
_SCIPY_BYTES = 58 * MIB, 18 * MIB
_OPTIMIZE_BYTES = 70 * MIB, 26 * MIB  # scipy.optimize beside that, with HDF5 and our modules
_SPARE_BYTES = 2 * MIB  # for Python, between a check and the call
_AMPLE_BYTES = 2048 * MIB  # with so much left, callers need not take turns
_THREAD_VARIABLES = ("OPENBLAS_NUM_THREADS", "GOTO_NUM_THREADS", "OMP_NUM_THREADS")  # by priority

_loading, _turn = threading.RLock(), threading.RLock()
_limits: list[Any] = []  # those in force, the oldest first


def load_numpy() -> None:
    with _room_to_load("numpy", _NUMPY_BYTES, "NumPy and HDF5"):
        importlib.import_module("numpy")


def load_scipy_optimize() -> None:
    space, data = (sum(sizes) for sizes in zip(_SCIPY_BYTES, _OPTIMIZE_BYTES, strict=True))
    with _room_to_load("scipy.linalg", (space, data), "SciPy's optimizers"):
        importlib.import_module("scipy.linalg")


@functools.cache
def prepare_blas() -> ModuleType:
    """Load SciPy's BLAS, and have it map its buffer now, before the run's arrays take the room.

    Returns the module whose `__pyx_capi__` has the routines.
    """
    with _loading:
        buffer = _buffer_bytes("scipy") + _SPARE_BYTES
        sizes = _SCIPY_BYTES[0] + buffer, _SCIPY_BYTES[1] + buffer
        with _room_to_load("scipy.linalg", sizes, "SciPy's BLAS"):
            module = _alone("scipy.linalg.cython_blas")
        _require((buffer, buffer), "SciPy's BLAS")
        _solve_one_equation(module)
        return module


@contextmanager
def serial_blas(callers: int = 1) -> Iterator[int]:
    """Keep BLAS to the thread that calls it, so that its rounding is the same on every run.

    Gives how many of these callers may use it at once. Under a tight limit on memory that is one
    in the whole process, so that its one buffer serves all.
    """
    is_ample = min(ulimit_room()) >= _AMPLE_BYTES
    while not is_ample and not _turn.acquire(timeout=0.05):
        poll()
    try:
        with _one_openmp_thread(), _one_thread():
            yield callers if is_ample else 1
    finally:
        if not is_ample:
            _turn.release()


def serial_helper() -> AbstractContextManager[None]:
    """A block for a new thread that may work for a caller of `serial_blas`."""
    return _one_openmp_thread() if _limits else nullcontext()


@contextmanager
def _one_openmp_thread() -> Iterator[None]:
    """A BLAS that is built on OpenMP, as conda's can be, has a limit for each calling thread."""
    with _loading:
        limits = [(runtime, runtime.get_num_threads()) for runtime in _pools("openmp")]
    for runtime, _ in limits:
        runtime.set_num_threads(1)
    try:
        yield
    finally:
        for runtime, threads in limits:
            runtime.set_num_threads(threads)


@contextmanager
def _one_thread() -> Iterator[None]:
    """The limit is the whole process's. Of blocks that overlap, the last lifts it."""
    with _loading:
        pools = [] if _limits else _pools()
        _limits.append([(pool, pool.get_num_threads()) for pool in pools])
        for pool in pools:
            pool.set_num_threads(1)
    try:
        yield
    finally:
        with _loading:
            for pool, threads in _limits.pop():
                pool.set_num_threads(threads)


@functools.cache
def _libraries() -> list[Any]:
    """The libraries with threads that are loaded, once SciPy's BLAS is."""
    from threadpoolctl import ThreadpoolController

    prepare_blas()
    return list(ThreadpoolController().lib_controllers)


def _pools(kind: str = "blas") -> list[Any]:
    return [library for library in _libraries() if library.user_api == kind]


def _alone(name: str) -> ModuleType:
    """Import an extension module without its package, which takes ten times as long.

    It is left out of `sys.modules`, so that a later import binds it to its package as usual.
    """
    package = name.rpartition(".")[0]
    if package not in sys.modules and (found := importlib.util.find_spec(package)) is not None:
        spec = PathFinder.find_spec(name, found.submodule_search_locations)
        if spec is not None and isinstance(spec.loader, ExtensionFileLoader):
            module = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
            if package not in sys.modules:
                sys.modules.pop(name, None)
            return module
    return importlib.import_module(name)


def _solve_one_equation(blas: ModuleType) -> None:
    """Call dtrsm, which is the least that makes OpenBLAS map a buffer."""
    import ctypes
    from ctypes import PYFUNCTYPE, byref, c_char_p, c_void_p, py_object

    capsule, python = vars(blas)["__pyx_capi__"]["dtrsm"], ctypes.pythonapi
    name = PYFUNCTYPE(c_char_p, py_object)(("PyCapsule_GetName", python))(capsule)
    if b" int *" not in name:
        raise ImportError("disklp needs a SciPy whose BLAS takes 32-bit integers")
    pointer = PYFUNCTYPE(c_void_p, py_object, c_char_p)(("PyCapsule_GetPointer", python))
    size, one = byref(ctypes.c_int(1)), byref(ctypes.c_double(1.0))
    dtrsm = ctypes.CFUNCTYPE(None, *[c_void_p] * 11)(pointer(capsule, name))
    dtrsm(b"L", b"U", b"T", b"U", size, size, one, one, size, byref(ctypes.c_double()), size)


@contextmanager
def _room_to_load(module: str, sizes: tuple[int, int], purpose: str) -> Iterator[None]:
    """A block in which this module's OpenBLAS loads with as many threads as there is room for."""
    if module in sys.modules:
        yield
        return
    package = module.partition(".")[0]
    with _loading:
        space, data = (size + _buffer_bytes(package) for size in sizes)
        _require((space, data), purpose)
        asked = [os.environ.get(name, "") for name in _THREAD_VARIABLES]
        given = next((int(each) for each in asked if each.isdecimal() and int(each)), None)
        usual = min(given or system.processors(), system.processors())
        wanted = usual if given else usable_processors()
        threads = _fitted(wanted, 1, min(ulimit_room()) - space, package)
        with _thread_variables(threads) if threads < usual else nullcontext():
            yield


def _require(sizes: tuple[int, int], purpose: str) -> None:
    kinds = ("-v", resource.RLIMIT_AS), ("-d", resource.RLIMIT_DATA)
    for (flag, kind), size, room in zip(kinds, sizes, ulimit_room(), strict=True):
        if room < size:
            raise BudgetError(
                f"`ulimit {flag} {resource.getrlimit(kind)[0] >> 10}` leaves too little memory for "
                f"{purpose}: raise it by at least {format_size(int(size - room))}"
            )


def _fitted(wanted: int, running: int, room: float, package: str) -> int:
    """The BLAS threads that fit in `room`. Each takes its buffer, and at times a second one."""
    return fitted_threads(wanted, running, room, 2 * _buffer_bytes(package))


@functools.cache
def _buffer_bytes(package: str) -> int:
    """The size of an OpenBLAS buffer. A wheel's own build has a quarter of the usual."""
    spec = importlib.util.find_spec(package)
    is_wheel = spec and spec.origin and Path(spec.origin).parent.with_suffix(".libs").is_dir()
    return (32 if is_wheel else 128) * MIB


@contextmanager
def _thread_variables(threads: int) -> Iterator[None]:
    """Set the variables that OpenBLAS reads as it loads. Later children get the old ones."""
    old = {name: os.environ[name] for name in _THREAD_VARIABLES if name in os.environ}
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, str(threads)))
    try:
        yield
    finally:
        for name in _THREAD_VARIABLES:
            del os.environ[name]
        os.environ.update(old)
