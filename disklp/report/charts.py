"""Plots as SVG text. Each can stand in a page, or be a file of its own."""

import math
from collections.abc import Mapping, Sequence
from html import escape

from disklp.report.axes import Axis, Scale
from ooc.sizes import format_size

Points = Sequence[tuple[float, float]]

_WIDTH, _HEIGHT = 480, 300
_LEFT, _RIGHT, _TOP, _BOTTOM = 78, 456, 56, 256
# Okabe and Ito's, which stay apart for readers with any common colour blindness.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_FAINT, _INK = "#e2e2e2", "#222"
_FEW_POINTS = 40  # then each gets a dot


def line_chart(title: str, series: Mapping[str, Points], across: Axis, up: Axis) -> str:
    every = [point for points in series.values() for point in points]
    x = Scale(across, (point[0] for point in every), _LEFT, _RIGHT)
    y = Scale(up, (point[1] for point in every), _BOTTOM, _TOP)
    parts = _marks_across(x, across.title)
    for at, label in y.marks():
        parts += [_line(_LEFT, at, _RIGHT, at), _text(_LEFT - 6, at + 4, label, "end")]
    for number, (name, points) in enumerate(series.items()):
        places = [(x(along), y(height)) for along, height in points]
        colour, path = _colour(number), " ".join(f"{a},{b}" for a, b in places)
        parts.append(
            f'<polyline data-series="{escape(name)}" points="{path}" fill="none" '
            f'stroke="{colour}" stroke-width="1.5" stroke-linejoin="round"/>'
        )
        if 2 != len(places) <= _FEW_POINTS:
            parts += [f'<circle cx="{a}" cy="{b}" r="2.5" fill="{colour}"/>' for a, b in places]
    return _svg(title, parts + _legend(list(series) if len(series) > 1 else []))


def bar_chart(title: str, names: Sequence[str], groups: Mapping[str, Sequence[int]]) -> str:
    """A bar chart: in each group, one bar of bytes for each of the `names`."""
    sizes = (size for group in groups.values() for size in group)
    left = _LEFT + 20
    x = Scale(Axis("", "bytes"), sizes, left, _RIGHT - 20)
    parts = _marks_across(x, "bytes")
    pitch = (_BOTTOM - _TOP) / max(len(groups), 1)
    thick = min(0.8 * pitch / len(names), 22)
    for place, (label, group) in enumerate(groups.items()):
        middle = _TOP + (place + 0.5) * pitch
        parts.append(_text(left - 6, middle + 4, label, "end"))
        for number, size in enumerate(group):
            top = middle + (number - len(names) / 2) * thick
            parts.append(_box(left, top, x(size) - left, thick - 1, _colour(number)))
            parts.append(_text(x(size) + 4, top + thick / 2 + 4, format_size(size), "start"))
    return _svg(title, parts + _legend(names))


def pattern_chart(title: str, grid: Sequence[Sequence[int]]) -> str:
    """A sparsity pattern, with its diagonal. A cell is the darker the more elements it holds."""
    side, top = _HEIGHT - 44, 34
    left, cell = (_WIDTH - side) / 2, side / len(grid)
    most = math.log(max(max(map(max, grid)), 1) + 1)
    parts = [
        _box(left, top, side, side, "#f6f6f6"),
        _line(left, top, left + side, top + side, _INK),
    ]
    for row, counts in enumerate(grid):
        for column, count in enumerate(counts):
            if count:
                shade = f"{_COLOURS[0]}{round(60 + 195 * math.log(count + 1) / most):02x}"
                parts.append(_box(left + column * cell, top + row * cell, cell, cell, shade))
    return _svg(title, parts)


def _svg(title: str, parts: list[str]) -> str:
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" '
        f'aria-label="{escape(title)}" font-family="system-ui, sans-serif" font-size="11" '
        f'fill="{_INK}">{_box(0, 0, _WIDTH, _HEIGHT, "#fff")}'
        f'<text x="12" y="22" font-size="14" font-weight="600">{escape(title)}</text>'
        f"{''.join(parts)}</svg>"
    )


def _marks_across(x: Scale, title: str) -> list[str]:
    parts = [_text((_LEFT + _RIGHT) / 2, _HEIGHT - 10, title, "middle")]
    for at, label in x.marks():
        parts += [_line(at, _TOP, at, _BOTTOM), _text(at, _BOTTOM + 15, label, "middle")]
    return parts


def _legend(names: Sequence[str]) -> list[str]:
    parts, left = [], 12.0
    for number, name in enumerate(names):
        parts += [_box(left, 33, 9, 9, _colour(number)), _text(left + 13, 41, name, "start")]
        left += 26 + 5.8 * len(name)
    return parts


def _colour(number: int) -> str:
    return _COLOURS[number % len(_COLOURS)]


def _line(x1: float, y1: float, x2: float, y2: float, colour: str = _FAINT) -> str:
    return f'<path d="M{x1:g} {y1:g}L{x2:g} {y2:g}" stroke="{colour}" stroke-width="0.8"/>'


def _box(x: float, y: float, width: float, height: float, colour: str) -> str:
    size = f'width="{width:.2f}" height="{height:.2f}"'
    return f'<rect x="{x:.2f}" y="{y:.2f}" {size} fill="{colour}"/>'


def _text(x: float, y: float, text: str, anchor: str) -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{escape(text)}</text>'
