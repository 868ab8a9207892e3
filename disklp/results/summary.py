"""A run's figures in words and tables: for the terminal, the report and a printed result."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ooc.sizes import format_size

_MOVES = ("read", "written", "reads", "writes", "seeks")
_MOST_HOLDERS = 8


@dataclass(frozen=True)
class Table:
    """A table of text. Its first column names the row, and the others are figures."""

    headings: tuple[str, ...]
    rows: Sequence[tuple[str, ...]]


def summary(stats: dict[str, Any]) -> dict[str, str]:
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
    interior = stats.get("interior")
    if interior:
        lines |= _interior_lines(interior)
    if factor["reinversions"] or not interior:
        lines["factor"] = (
            f"{factor['kind']}, {factor['elements']:,} elements; at most "
            f"{factor['peak_elements_in_core']:,} in core "
            f"and {factor['peak_elements_on_disk']:,} on disk"
        )
    if stats["objective"] is not None and stats.get("has_basis") is False:
        lines["basis"] = "none: the solution is an interior point"
    lines["core"] = (
        f"{format_size(core['peak'])} of {format_size(core['budget'])}; "
        f"{format_size(core['peak_rss'])} resident, with Python"
    )
    return lines


def _interior_lines(figures: dict[str, Any]) -> dict[str, str]:
    """The interior point's figures. A run saved by an earlier release lacks those of its system."""
    work = f"{figures['iterations']:,} iterations"
    if figures.get("system") == "normal":
        work += " on the normal equations"
    elif "system" in figures:
        work += f" on the augmented system, with {figures['dense_columns']:,} dense columns"
    on_disk = 8 * figures["peak_elements_on_disk"]
    factor = f"{figures['elements']:,} elements"
    factor += f" in {figures['units']:,} units" if "units" in figures else ""
    factor += f", {format_size(on_disk)} on disk" if on_disk else ", in core"
    if replaced := figures.get("replaced_pivots"):
        factor += f"; {replaced:,} pivots replaced at the end"
    lines = {"interior": work, "its factor": factor}
    if (vectors := figures.get("vectors_on_disk")) is not None:
        lines["its vectors"] = f"{format_size(vectors)} on disk" if vectors else "in core"
    return lines


def aligned(lines: dict[str, str]) -> str:
    width = max(map(len, lines))
    return "\n".join(f"{label:{width}}  {printable(text)}" for label, text in lines.items())


def printable(text: str) -> str:
    """The text with its control characters escaped, so that no model's name steers a terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def io_table(stats: dict[str, Any]) -> Table:
    rows = [
        (kind, *_moves(counts), f"{counts['seconds']:.2f}")
        for kind, counts in stats["io"].items()
        if counts["reads"] or counts["writes"]
    ]
    return Table(("I/O", *_MOVES, "seconds"), rows)


def run_tables(stats: dict[str, Any]) -> list[Table]:
    """The tables of a run's statistics, without the empty ones."""
    phases = [
        (phase, *_moves(counts), f"{counts['io_seconds']:.2f}", f"{counts['seconds']:.2f}")
        for phase, counts in stats["phases"].items()
    ]
    reasons = sorted(stats["factor"]["reinversion_reasons"].items(), key=lambda each: -each[1])
    holders = list(stats["core"]["holders"].items())
    if len(holders) > _MOST_HOLDERS:
        holders[_MOST_HOLDERS:] = [("all else", sum(size for _, size in holders[_MOST_HOLDERS:]))]
    peak = max(stats["core"]["peak"], 1)
    shares = [(name, format_size(size), f"{size / peak:.0%}") for name, size in holders]
    tables = [
        io_table(stats),
        Table(("phase", *_MOVES, "I/O seconds", "seconds"), phases),
        Table(("reason", "reinversions"), [(reason, f"{count:,}") for reason, count in reasons]),
        Table(("core at its peak", "size", "share"), shares),
    ]
    return [table for table in tables if table.rows]


def _moves(counts: dict[str, Any]) -> tuple[str, ...]:
    sizes = (format_size(counts[name]) for name in ("bytes_read", "bytes_written"))
    return *sizes, *(f"{counts[name]:,}" for name in ("reads", "writes", "seeks"))
