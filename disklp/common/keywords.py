"""The options as keywords, for the messages that reach a caller of `disklp` in Python."""

import dataclasses
import re
from contextlib import suppress
from typing import Any

from disklp.common.options import Options
from ooc.boundary import Boundary
from ooc.errors import OptionError


def _choices(option: dataclasses.Field[Any]) -> list[str]:
    """The words of an option's help that it takes as its value."""
    choices = []
    if option.metadata["metavar"] in ("KIND", "SENSE"):
        for word in set(re.findall(r"[\w-]+", option.metadata["help"])) - {"default", "for", "or"}:
            with suppress(OptionError):
                choices.append(option.metadata["convert"](word))
    return choices


_OPTIONS = dataclasses.fields(Options)
boundary = Boundary(
    {option.name: _choices(option) for option in _OPTIONS} | {"plot": [], "record_sizes": []},
    {option.name: f"{option.name}=True" for option in _OPTIONS if not option.metadata["metavar"]},
)
