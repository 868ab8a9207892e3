"""All that disklp asks of Dask."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from ooc.errors import ClusterError, Error

_CONNECTING = 5  # seconds
_PATIENCE = 30  # seconds without any worker
_POLL = 0.2


class Cluster:
    """A client of the scheduler. Tasks carry their inputs, so any worker can redo a lost one."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise ClusterError("--scheduler needs Dask: pip install distributed") from None
        self._address = address
        self._dask = distributed
        try:
            self._client = distributed.Client(address, timeout=_CONNECTING, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            cause = f"no answer in {_CONNECTING} s" if isinstance(error, OSError) else error
            raise ClusterError(
                f"cannot reach a Dask scheduler at {address} ({cause}): check the address, such as "
                "tcp://HOST:8786, and that `dask scheduler` runs there"
            ) from None

    def close(self) -> None:
        self._client.close()

    def threads(self) -> int:
        """Of all the workers that there are now."""
        with self._named_failures():
            return sum(self._client.nthreads().values())

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """An argument may be what an earlier `submit` returned."""
        with self._named_failures():
            return self._client.submit(function, *arguments, pure=False)

    def result(self, task: Any, tick: Callable[[], None]) -> Any:
        """Wait for a task, and call `tick` meanwhile."""
        last_seen = time.monotonic()
        while True:
            with self._named_failures():
                try:
                    task.exception(_POLL)  # unlike `result`, it does not count the transfer
                except TimeoutError:
                    pass
                else:
                    return task.result()
            tick()
            if self.threads():
                last_seen = time.monotonic()
            elif time.monotonic() > last_seen + _PATIENCE:
                raise ClusterError(
                    f"the scheduler at {self._address} has had no worker for {_PATIENCE} s: "
                    f"start some with `dask worker {self._address}`"
                )

    @contextmanager
    def _named_failures(self) -> Iterator[None]:
        where = f"the cluster at {self._address}"
        try:
            yield
        except Error:
            raise
        except self._dask.KilledWorker as error:
            raise ClusterError(
                f"workers of {where} keep dying on one part of the model: see their logs, and give "
                "them more memory"
            ) from error
        except (OSError, CancelledError) as error:
            raise ClusterError(f"{where} is lost: check that its scheduler still runs") from error
        except Exception as error:
            raise ClusterError(
                f"{where} failed with {error!r:.200}: its scheduler and workers need this version "
                "of disklp, and the modules that the model uses"
            ) from error
