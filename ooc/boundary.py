"""The boundary with a caller in Python, where messages get the keywords that the caller uses.

Every message is written for the command line: `--core 64M`. Here it becomes `core="64M"`.
"""

import functools
import os
import re
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from typing import Any, TypeVar, cast

from ooc.budget import out_of_memory
from ooc.errors import Error

_Function = TypeVar("_Function", bound=Callable[..., Any])

# A command in backticks, or a name as `repr` gives it, perhaps cut short. No apostrophe begins one.
_QUOTED = r"""`[^`]*`|(?<![^\s(\[{=])b?(?P<quote>['"])(?:\\.|(?!(?P=quote)).)*(?:(?P=quote)|$)"""
_WORD_END = r"(?=[,.:;)]*(?:\s|$))"
_OPTION = rf"(?<![^\s(])--(?P<name>[a-z][a-z-]*){_WORD_END}"
_VALUE = rf"(?: (?P<value>\w(?:[\w.+-]*\w)?){_WORD_END})?"
_NUMBER = re.compile(r"\d+(\.\d+)?(e[+-]\d+)?|inf")
_SIZE = re.compile(r"\d+[kMGT]")
_PLACEHOLDERS = ("ADDRESS", "DIR", "FILE", "KIND", "N", "SECONDS", "SIZE")


class Boundary:
    """The keywords of a public function or class. It is also the decorator that applies them.

    `keywords` are the options that the caller has, by their Python names, each with the words that
    it takes as a value. `spellings` replace an option whole, such as a flag by `name=True`.
    """

    def __init__(
        self,
        keywords: Mapping[str, Collection[str]] | Iterable[str],
        spellings: Mapping[str, str] | None = None,
    ) -> None:
        self._choices = keywords if isinstance(keywords, Mapping) else dict.fromkeys(keywords, ())
        self._spellings = spellings or {}

    def __call__(self, function: _Function) -> _Function:
        """Respell the function's errors. A MemoryError comes out as a BudgetError."""

        @functools.wraps(function)
        def at_boundary(*arguments: Any, **keywords: Any) -> Any:
            try:
                try:
                    return function(*arguments, **keywords)
                except MemoryError as error:
                    raise out_of_memory() from error
            except Error as error:
                if error.args and isinstance(message := error.args[0], str):
                    error.args = self.spelled(message, *arguments, keywords), *error.args[1:]
                raise

        return cast(_Function, at_boundary)

    def warner(self, *given: object) -> Callable[[str], None]:
        """A function that gives a message as a Python warning. `given` is as for `spelled`."""
        return lambda message: warnings.warn(self.spelled(message, *given), stacklevel=2)

    def spelled(self, message: str, *given: object) -> str:
        """The message in keywords. `given` are the caller's arguments: their paths stay whole."""
        if "--" not in message:
            return message
        paths = sorted(_parts_like_options(given), key=len, reverse=True)
        pattern = "|".join([*map(re.escape, paths), _QUOTED, _OPTION + _VALUE])
        spelled = re.sub(pattern, self._keyword, message)
        if spelled != message and message.startswith("--"):  # "--threads: 0 is not ..."
            spelled = re.sub(r"^(\w+)=(True)?: ", r"\1=", spelled)
        return spelled

    def _keyword(self, match: re.Match[str]) -> str:
        name, value = (match["name"] or "").replace("-", "_"), match["value"]
        prose = f" {value}" if value else ""
        if name in self._spellings:
            return self._spellings[name] + prose
        if name not in self._choices:
            return match[0]
        if value and (_SIZE.fullmatch(value) or value in self._choices[name]):
            return f'{name}="{value}"'
        if value and (_NUMBER.fullmatch(value) or value in _PLACEHOLDERS):
            return f"{name}={value}"
        return f"{name}={prose}"


def _parts_like_options(given: Iterable[object]) -> Iterator[str]:
    """The names of files and folders that seem to hold an option, also in a dict's values.

    An object can give the arguments that it was made with, as `_arguments`.
    """
    for item in given:
        yield from _parts_like_options(getattr(item, "_arguments", ()))
        if isinstance(item, Mapping):
            yield from _parts_like_options(item.values())
        elif isinstance(item, str | os.PathLike):
            parts = os.fsdecode(item).split(os.sep)
            yield from (part for part in parts if re.search(_OPTION, part))
