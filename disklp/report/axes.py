"""From values to positions along an axis, and round numbers to mark it with."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from ooc.sizes import format_size

Unit = Literal["number", "count", "bytes"]
_MARKS = 4  # about so many steps


@dataclass(frozen=True)
class Axis:
    """How an axis is labelled and scaled. `logarithmic` is for values that span powers of two."""

    title: str
    unit: Unit = "number"
    from_zero: bool = True
    logarithmic: bool = False


class Scale:
    """An axis that holds these values, drawn from `start` to `end`."""

    def __init__(self, axis: Axis, values: Iterable[float], start: float, end: float) -> None:
        self._axis, self._start, self._end = axis, start, end
        known = [self._coordinate(value) for value in values]
        known += [0.0] * (not known or (axis.from_zero and not axis.logarithmic))
        low, high = min(known), max(known)
        if high - low <= 1e-12 * abs(high):
            high = low + (1e-3 * abs(low) or 1.0)
        self._step = self._round_step(high / _MARKS - low / _MARKS)
        self._first, self._last = math.floor(low / self._step), math.ceil(high / self._step)

    def __call__(self, value: float) -> float:
        return self._position(self._coordinate(value) / self._step)

    def marks(self) -> list[tuple[float, str]]:
        steps = range(self._first, self._last + 1)
        return [(self._position(step), self._label(step * self._step)) for step in steps]

    def _coordinate(self, value: float) -> float:
        return math.log2(value) if self._axis.logarithmic else float(value)

    def _position(self, steps: float) -> float:
        share = (steps - self._first) / (self._last - self._first)
        return round(self._start + share * (self._end - self._start), 1)

    def _round_step(self, least: float) -> float:
        if self._axis.logarithmic:
            return math.ceil(least)
        if self._axis.unit == "bytes":
            return float(2 ** math.ceil(math.log2(max(least, 1.0))))
        power = 10.0 ** math.floor(math.log10(max(least, 1e-300)))
        step = next(
            power * times for times in (1, 2, 5, 10) if power * times >= least or times == 10
        )
        return max(step, 1.0) if self._axis.unit == "count" else step

    def _label(self, value: float) -> str:
        value = 2.0**value if self._axis.logarithmic else value
        if self._axis.unit == "bytes":
            return format_size(round(value))
        if self._axis.logarithmic and value < 1.0:
            return f"{value:.3g}"
        if self._step >= 1.0 and abs(value) < 1e9:
            return f"{value:,.0f}"
        digits = len(str(max(abs(self._first), abs(self._last)))) + 1
        return f"{value:.{digits}g}"
