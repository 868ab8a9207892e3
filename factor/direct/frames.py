"""Errors that do not keep a factorization's work space alive."""

import functools
import sys
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from ooc.errors import Error

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def leaves_no_frames(method: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Cut the tracebacks of a method's errors, whose frames would hold on to its work space.

    The caller may try again while it has the error, and then needs that part of the budget.
    """

    @functools.wraps(method)
    def without_frames(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
        callers = sys.exc_info()[1]
        try:
            return method(*arguments, **keywords)
        except (Error, KeyboardInterrupt) as error:
            link: BaseException | None = error
            while link is not None and link is not callers:
                link.__traceback__, link = None, link.__context__
            raise

    return without_frames
