"""What the terminal shows: progress and notices on standard error, results on standard output."""

import sys
import textwrap
import time
from typing import Any, Self

from disklp.common.progress import LOG_SECONDS, Progress
from disklp.results.summary import Table, aligned, io_table, printable, run_tables, summary
from ooc.sizes import format_size

_SIZE = ("rows", "columns", "nonzeros")
_METHODS = {
    "network": "network simplex",
    "by_dual": "simplex, by the dual",
    "simplex": "simplex",
    "interior": "interior point, no crossover",
}
_NEEDS = {
    "least core": "least_core",
    "likely no-spill": "likely_no_spill_core",
    "no-spill bound": "no_spill_core_bound",
    "disk": "disk_bytes",
}
_QUIET_SECONDS = 0.5  # work that ends sooner shows no progress


class TerminalProgress(Progress):
    """The listener of the command line: a live line on a terminal; else one every few seconds."""

    def __init__(self) -> None:
        self._started = time.monotonic()
        self._terminal = sys.stderr.isatty()
        self._next = self._started + (_QUIET_SECONDS if self._terminal else LOG_SECONDS)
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
        self._next = now + (0.1 if self._terminal else LOG_SECONDS)
        if not self._terminal:
            self._say(line)
            return
        from rich.console import Console
        from rich.live import Live
        from rich.text import Text

        if self._live is None:
            self._live = Live(console=Console(stderr=True), transient=True, auto_refresh=False)
            self._live.start()
        self._live.update(Text(_printable(line)), refresh=True)  # wrapped, so as to lose nothing

    def notice(self, message: str) -> None:
        self._say(message)

    def warning(self, message: str) -> None:
        self._say(f"WARNING: {message}")

    def _say(self, line: str) -> None:
        print(_printable(line), file=sys.stderr, flush=True)


def print_result(stats: dict[str, Any]) -> None:
    print(_encodable(aligned(summary(stats))))
    _print_table(io_table(stats))


def print_run(figures: dict[str, Any]) -> None:
    size = ", ".join(f"{figures['model'][what]:,} {what}" for what in _SIZE)
    print(_encodable(aligned({"name": figures["run"]["name"], "model": size} | summary(figures))))
    for table in run_tables(figures):
        _print_table(table)
    for line in figures["advice"]:
        print("", textwrap.fill(_printable(line), 80, break_on_hyphens=False), sep="\n")


def print_model(figures: dict[str, Any]) -> None:
    lines = {name: figures[name] for name in ("name", "sense")}
    for side in ("row", "column"):
        kinds = figures[f"{side}_kinds"].items()
        counts = ", ".join(f"{count:,} {kind.replace('_', ' ')}" for kind, count in kinds if count)
        lines[f"{side}s"] = f"{figures[f'{side}s']:,}: {counts}".removesuffix(": ")
    lines["nonzeros"] = (
        f"{figures['nonzeros']:,}; at most {figures['longest_row']:,} in a row "
        f"and {figures['longest_column']:,} in a column"
    )
    lines["tall"] = "yes" if figures["tall"] else "no"
    if figures["dual_rows"] is not None:
        lines["solved"] = f"by its dual, which has {figures['dual_rows']:,} rows"
        lines["solved"] += "" if figures["tall"] else " and has the slack-like columns as bounds"
    lines["network"] = "yes" if figures["network"] else "no"
    for name, ends in figures["ranges"].items():
        lines[f"range of {name}"] = f"{ends[0]:.3g} to {ends[1]:.3g}" if ends else "none"
    sizes = {"file": "file_bytes", "as a store": "store_bytes", "least core": "least_core"}
    lines |= {label: format_size(figures[name]) for label, name in sizes.items() if figures[name]}
    likely, bound = figures["likely_no_spill_core"], figures["no_spill_core_bound"]
    if likely < figures["least_core"]:
        lines["least core"] += ", to be sure of reading the text; less may do"
    lines["no-spill core"] = (
        f"likely {format_size(likely)}; a generous bound, from its {figures['no_spill_from']}, "
        f"is {format_size(bound)}"
    )
    interior = figures["methods"]["interior"]
    if interior["system"] is not None:
        system = "the normal equations"
        if interior["system"] != "normal":
            system = f"the augmented system, with {interior['dense_columns']:,} dense columns"
        lines["interior point"] = f"{system}; L has {interior['elements']:,} elements"
    print(_encodable(aligned(lines)))
    rows = [
        (label, *(format_size(figures["methods"][method][name]) for name in _NEEDS.values()))
        for method, label in _METHODS.items()
        if method in figures["methods"]
    ]
    _print_table(Table(("method", *_NEEDS), rows))


def print_conflict(text: str) -> None:
    print(_encodable(text))


def print_tuning(table: Table, conclusions: list[str]) -> None:
    if table.rows:
        _print_table(table)
        print()
    for line in conclusions:
        print(_printable(line))


def _print_table(table: Table) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table as Drawn
    from rich.text import Text

    drawn = Drawn(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for at, heading in enumerate(table.headings):
        drawn.add_column(heading, justify="right" if at else "left", overflow="fold")
    for row in table.rows:
        drawn.add_row(*(Text(_printable(cell)) for cell in row))
    print()
    Console(width=None if sys.stdout.isatty() else 200).print(drawn)


def _printable(text: str) -> str:
    return _encodable(printable(text))


def _encodable(text: str) -> str:
    encoding = sys.stdout.encoding or "ascii"
    return text.encode(encoding, "backslashreplace").decode(encoding)
