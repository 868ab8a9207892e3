"""All that disklp asks of Dask.

Dask's blocking client waits for ever on a scheduler that has gone silent. So the client here is an
asynchronous one, on a thread of its own, and every wait for it can be given up.
"""

import asyncio
import logging
import math
import threading
import time
from collections.abc import Callable, Coroutine, Iterator
from concurrent import futures
from contextlib import contextmanager, suppress
from typing import Any

from ooc.errors import ClusterError, Error
from ooc.system.interrupts import poll

_CONNECTING = 5  # seconds
_PATIENCE = 30  # seconds without any worker, or without an answer from the scheduler
_CLOSING = 0.3  # seconds for a goodbye; a scheduler also cleans up after a client that just goes
_POLL = 0.1
_THREAD = "disklp-dask"


class Cluster:
    """A client of the scheduler. Tasks carry their inputs, so any worker can redo a lost one.

    Every wait calls `poll`, so the run's limits and interrupts end it.
    """

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise ClusterError("--scheduler needs Dask: pip install distributed") from None
        logging.getLogger("distributed.client").addFilter(_is_worth_logging)
        self._address = address
        self._dask = distributed
        self._client: Any = None
        self._loop = asyncio.new_event_loop()
        self._closing = asyncio.Event()
        self._thread = threading.Thread(target=self._serve, name=_THREAD, daemon=True)
        self._thread.start()
        try:
            self._wait(connecting := self._begin(self._connect()), _CONNECTING)
            self._check_connection(connecting)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        with suppress(RuntimeError):  # it is closed already
            self._loop.call_soon_threadsafe(self._closing.set)
        self._thread.join(3 * _CLOSING)

    def threads(self) -> int:
        """The number of threads on all the workers that there are now."""

        async def count() -> int:
            return sum((await self._client.nthreads()).values())

        return int(self._reply(count()))

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Start a task on a worker. An argument may be what an earlier `submit` returned."""

        async def send() -> Any:
            return self._client.submit(function, *arguments, pure=False)

        return self._reply(send())

    def result(self, task: Any, tick: Callable[[], None]) -> Any:
        """Wait for a task, however long it takes, and call `tick` meanwhile."""

        async def fetch() -> Any:
            return await task

        fetching, last_seen = self._begin(fetch()), time.monotonic()
        try:
            while not self._wait(fetching, 2 * _POLL):
                tick()
                if self.threads():
                    last_seen = time.monotonic()
                elif time.monotonic() > last_seen + _PATIENCE:
                    raise ClusterError(
                        f"the scheduler at {self._address} has had no worker for {_PATIENCE} s: "
                        f"start some with `dask worker {self._address}`"
                    )
        finally:
            fetching.cancel()
        with self._named_failures():
            return fetching.result()

    def _begin(self, work: Coroutine[Any, Any, Any]) -> futures.Future[Any]:
        return asyncio.run_coroutine_threadsafe(work, self._loop)

    def _wait(self, work: futures.Future[Any], seconds: float) -> bool:
        """Wait for the work, and say whether it has ended within that time."""
        ended = threading.Event()  # `futures.wait` would miss a cancellation
        work.add_done_callback(lambda _: ended.set())
        for _ in range(math.ceil(seconds / _POLL)):
            if ended.wait(_POLL):
                return True
            poll()
        return work.done()

    def _reply(self, question: Coroutine[Any, Any, Any]) -> Any:
        if not self._wait(asking := self._begin(question), _PATIENCE):
            raise ClusterError(
                f"the scheduler at {self._address} has not answered for {_PATIENCE} s: check that "
                "it still runs, and the network to it"
            )
        with self._named_failures():
            return asking.result()

    async def _connect(self) -> None:
        self._client = self._dask.Client(
            self._address, timeout=_PATIENCE, set_as_default=False, asynchronous=True
        )
        await self._client

    def _check_connection(self, connecting: futures.Future[Any]) -> None:
        try:
            connecting.result(0)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            cause = f"no answer in {_CONNECTING} s" if isinstance(error, OSError) else error
            raise ClusterError(
                f"cannot reach a Dask scheduler at {self._address} ({cause}): check the address, "
                "such as tcp://HOST:8786, and that `dask scheduler` runs there"
            ) from None

    def _serve(self) -> None:
        """Run the event loop until `close`. The runner cancels whatever still waits then."""
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(self._until_closed())

    async def _until_closed(self) -> None:
        await self._closing.wait()
        if (client := self._client) is None:
            return
        if client.status == "running":
            await asyncio.wait([asyncio.ensure_future(client.close())], timeout=_CLOSING)
        client.status = "closed"  # else it would reconnect, and wait again when it is collected
        if client.scheduler_comm is not None:
            client.scheduler_comm.abort()
        await asyncio.wait([asyncio.ensure_future(client.rpc.close())], timeout=_CLOSING)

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
        except (OSError, futures.CancelledError, asyncio.CancelledError) as error:
            raise ClusterError(f"{where} is lost: check that its scheduler still runs") from error
        except Exception as error:
            raise ClusterError(
                f"{where} failed with {error!r:.200}: its scheduler and workers need this version "
                "of disklp, and the modules that the model uses"
            ) from error


def _is_worth_logging(record: logging.LogRecord) -> bool:
    """A log filter: it drops the traceback of a reconnection that `close` has cancelled."""
    error = record.exc_info[1] if record.exc_info else None
    return record.threadName != _THREAD or not isinstance(error, asyncio.CancelledError)
