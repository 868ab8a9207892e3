"""What the terminal shows: progress and notices on standard error, results on standard output."""

import sys
import time
from typing import Any, Self

from disklp.progress import Progress
from ooc.sizes import format_size

_QUIET_SECONDS = 0.5  # work that ends sooner shows no progress
_LOG_SECONDS = 5.0  # between two lines of progress, when they go to a file


class TerminalProgress(Progress):
    """One live line on a terminal; elsewhere, a line every few seconds."""

    def __init__(self) -> None:
        self._started = time.monotonic()
        self._terminal = sys.stderr.isatty()
        self._next = self._started + (_QUIET_SECONDS if self._terminal else _LOG_SECONDS)
        self._live: Any = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._live is not None:
            self._live.stop()

    def update(self, stage: str, detail: str) -> None:
        now = time.monotonic()
        if now < self._next:
            return
        line = f"{now - self._started:.0f} s, {stage}: {detail}"
        self._next = now + (0.1 if self._terminal else _LOG_SECONDS)
        if not self._terminal:
            self._say(line)
            return
        from rich.console import Console
        from rich.live import Live
        from rich.text import Text

        if self._live is None:
            self._live = Live(console=Console(stderr=True), transient=True, auto_refresh=False)
            self._live.start()
        self._live.update(Text(_printable(line), no_wrap=True, overflow="ellipsis"), refresh=True)

    def notice(self, message: str) -> None:
        self._say(message)

    def warning(self, message: str) -> None:
        self._say(f"WARNING: {message}")

    def _say(self, line: str) -> None:
        print(_printable(line), file=sys.stderr, flush=True)


def print_result(stats: dict[str, Any]) -> None:
    factor, core, residuals = stats["factor"], stats["core"], stats["residuals"]
    lines = {"status": stats["status"]}
    if stats["status"] != "optimal":
        lines["status"] += f" ({stats['message']})"
    if stats["objective"] is not None:
        lines["objective"] = f"{stats['objective']:.12g}"
        known = [f"{name} {size:.1e}" for name, size in residuals.items() if size is not None]
        lines["residuals"] = ", ".join(known)
    lines["work"] = (
        f"{stats['iterations']:,} iterations, {stats['passes']:,} passes, "
        f"{factor['reinversions']:,} reinversions, {stats['seconds']['total']:.2f} s"
    )
    lines["factor"] = (
        f"{factor['kind']}, {factor['elements']:,} elements; at most "
        f"{factor['peak_elements_in_core']:,} in core "
        f"and {factor['peak_elements_on_disk']:,} on disk"
    )
    lines["core"] = (
        f"{format_size(core['peak'])} of {format_size(core['budget'])}; "
        f"{format_size(core['peak_rss'])} resident, with Python"
    )
    _print_lines(lines)
    _print_io(stats["io"])


def print_figures(figures: dict[str, Any]) -> None:
    lines = {}
    for name, value in figures.items():
        if name.endswith("_core"):
            value = format_size(value)
        elif isinstance(value, bool):
            value = "yes" if value else "no"
        lines[name.replace("_", " ")] = f"{value:,}" if isinstance(value, int) else value
    _print_lines(lines)


def _print_lines(lines: dict[str, str]) -> None:
    width = max(map(len, lines))
    for label, text in lines.items():
        print(f"{label:{width}}  {_printable(text)}")


def _print_io(io: dict[str, dict[str, float]]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table

    table = Table("I/O", box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for heading in ("read", "written", "reads", "writes", "seeks", "seconds"):
        table.add_column(heading, justify="right")
    for kind, counts in io.items():
        if counts["reads"] or counts["writes"]:
            sizes = (format_size(int(counts[name])) for name in ("bytes_read", "bytes_written"))
            calls = (f"{counts[name]:,}" for name in ("reads", "writes", "seeks"))
            table.add_row(kind, *sizes, *calls, f"{counts['seconds']:.2f}")
    print()
    Console().print(table)


def _printable(text: str) -> str:
    """Names come from the model: none may steer the terminal, or fail to encode for it."""
    shown = "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
    encoding = sys.stdout.encoding or "ascii"
    return shown.encode(encoding, "backslashreplace").decode(encoding)
