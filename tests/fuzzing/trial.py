"""One input, made from its number alone, and what a reader does with it."""

import os
from random import Random
from typing import Any

import disklp


def is_accepted(target: Any, number: int) -> bool:
    """Any exception is a find."""
    rng = Random(number)
    target.write(rng)
    try:
        target.read(rng)
    except disklp.Error as refusal:
        message = str(refusal)
        of_core = isinstance(refusal, disklp.BudgetError) and refusal.needed
        assert of_core or os.fspath(target.path) in message, f"no file is named: {message}"
        assert message.isprintable() and len(message) < 2000, f"not one line: {message!r}"
        return False
    return True
