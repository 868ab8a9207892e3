"""Sizes, as users write them."""

import math
import numbers
import re

from ooc.errors import OptionError

KIB, MIB, GIB = 1 << 10, 1 << 20, 1 << 30
DEFAULT_RECORD_SIZE = 20  # elements, as in Saunders (1972), section 14
_UNITS = {"": 1, "k": KIB, "M": MIB, "G": GIB, "T": 1 << 40}
_SIZE = re.compile(r"\s*(\d+\.?\d*|\.\d+)\s*(?:([kmgt])i?)?b?\s*", re.IGNORECASE)
_LARGEST = 1 << 62  # sums of sizes stay inside a kernel's 64-bit integers


def parse_size(size: int | float | str) -> int:
    """The bytes in `512M`, `2GiB`, `64k` or a plain number. Units are powers of 1024."""
    amount = 0.0
    if isinstance(size, str):
        if match := _SIZE.fullmatch(size):
            units = {unit.lower(): scale for unit, scale in _UNITS.items()}
            amount = float(match[1]) * units[(match[2] or "").lower()]
    elif isinstance(size, numbers.Real) and not isinstance(size, bool):
        amount = float(size)
    if not 1 <= amount <= _LARGEST:
        raise OptionError(f"{size!r} is not a size: write one such as 64k, 512M or 2G")
    return int(amount)


def format_size(size: int) -> str:
    """A short form that `parse_size` reads back as at least `size`."""
    for unit, scale in reversed(_UNITS.items()):
        if size >= 10 * scale or (size >= scale and size % scale == 0):
            return f"{math.ceil(size / scale)}{unit}"
    return str(size)
