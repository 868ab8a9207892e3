"""The lock of public objects that threads may share."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

_Method = TypeVar("_Method", bound=Callable[..., Any])


def locked(method: _Method) -> _Method:
    """Make a method run under its object's `_lock`, an RLock, so that calls take turns."""

    @functools.wraps(method)
    def under_lock(self: Any, *arguments: Any, **keywords: Any) -> Any:
        with self._lock:
            return method(self, *arguments, **keywords)

    return cast(_Method, under_lock)
