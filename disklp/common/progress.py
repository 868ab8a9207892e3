"""How long work tells its caller what it is doing."""

import logging
import time
import warnings

from disklp.common.keywords import boundary
from simplex.limits import Limits

LOG_SECONDS = 5.0  # between two lines of progress


class Progress:
    """A listener that says nothing. The command line and `disklp.solve` have their own."""

    def update(self, stage: str, detail: str) -> None:
        """Hear how far the work has come. It is called very often, so it must be cheap."""

    def notice(self, message: str) -> None:
        """Something the user may like to know."""

    def warning(self, message: str) -> None:
        """Something the user must know: the model solved may not be the one they meant."""


class LimitedProgress(Progress):
    """A listener that stops the work which reports to it at a limit, by LimitReached."""

    def __init__(self, inner: Progress, limits: Limits) -> None:
        self._inner = inner
        self.limits = limits
        self.warnings: list[str] = []  # so far

    def update(self, stage: str, detail: str) -> None:
        self._inner.update(stage, detail)
        self.limits.check_time()

    def notice(self, message: str) -> None:
        self._inner.notice(message)

    def warning(self, message: str) -> None:
        self.warnings.append(message)
        self._inner.warning(message)


class PythonProgress(Progress):
    """The listener for Python: warnings go to `warnings`, and all else to the logger `disklp`.

    Both name options as keywords. `given` are the caller's arguments, whose paths stay as they are.
    """

    def __init__(self, *given: object) -> None:
        self._given = given
        self._next = time.monotonic() + LOG_SECONDS

    def update(self, stage: str, detail: str) -> None:
        if time.monotonic() >= self._next:
            self._next = time.monotonic() + LOG_SECONDS
            self.notice(f"{stage}: {detail}")

    def notice(self, message: str) -> None:
        logging.getLogger("disklp").info("%s", self._spelled(message))

    def warning(self, message: str) -> None:
        warnings.warn(self._spelled(message), stacklevel=1)

    def _spelled(self, message: str) -> str:
        return boundary.spelled(message, *self._given)
