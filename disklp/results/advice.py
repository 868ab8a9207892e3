"""What a saved run's figures suggest for the next run.

A setting is advised only with the time that it should save, which comes from the run's own timings.
One run cannot tell what another record size or factor would save, so those are left to `tune`.
"""

from collections.abc import Iterator
from typing import Any

from ooc.sizes import format_size

# Of a factor's share. An element takes 12, but a factor has several files, each with a fixed part
# of the share, and each is in core twice while it grows.
BYTES_FOR_AN_ELEMENT = 80
FACTOR_FILES = ("records", "eta", "transformation")
_USUAL_REASONS = ("start", "verdict", "growth")
_WORTH_SAVING = 0.05  # of the time: less is lost among the differences between two runs
_NOTABLE = 0.25  # of the time, or of the reinversions
_MANY_PASSES, _FEW_REINVERSIONS, _BRIEF = 50, 10, 1.0
_BINDING = 1 / 3  # of the budget: with a lower peak, the working set was as large as it gets


def advice(run: dict[str, Any]) -> list[str]:
    rules = (
        *(_on_the_factor, _on_the_panels, _on_the_vectors, _on_the_pivots),
        *(_on_the_passes, _on_reading, _on_trouble),
    )
    lines = [line for rule in rules for line in rule(run)]
    return lines or ["Nothing in these figures calls for another setting."]


def _on_the_factor(run: dict[str, Any]) -> Iterator[str]:
    factor, given = run["factor"], run["run"]["factor_core"]
    moved, seconds = _moved(run, FACTOR_FILES)
    if not moved:
        if run["iterations"] and factor["reinversions"]:
            yield "The basis factor stayed in core, so --record-size makes no difference."
        return
    share = BYTES_FOR_AN_ELEMENT * (
        factor["peak_elements_in_core"] + factor["peak_elements_on_disk"]
    )
    core, cures = run["core"], []
    if given is not None and given < share:
        cures.append(f"--factor-core {format_size(share)}")
    if not cures or core["peak"] + share > core["budget"]:
        cures.append(f"--core {format_size(core['budget'] + share)}")
    cure = _keeping_in_core(run, " ".join(cures), "it", seconds)
    yield f"The factor spilled: its files moved {format_size(moved)}. {cure}"


def _on_the_panels(run: dict[str, Any]) -> Iterator[str]:
    """The ordering's work files count as panels too, so the factor's own figure decides."""
    moved, seconds = _moved(run, ("panels",))
    if size := 8 * (run.get("interior") or {}).get("peak_elements_on_disk", 0):
        needed = _core_for_interior(run)
        cure = f"--core {format_size(needed)}"
        if run["run"]["factor_core"] is not None:
            cure += " without --factor-core"
        yield (
            f"The interior point's factor had {format_size(size)} on disk: it moved "
            f"{format_size(moved)}. {_keeping_in_core(run, cure, 'it', seconds)}"
        )


def _on_the_vectors(run: dict[str, Any]) -> Iterator[str]:
    interior = run.get("interior") or {}
    moved, seconds = _moved(run, ("vectors",))
    if size := interior.get("vectors_on_disk"):
        each = moved // max(interior["iterations"], 1)
        cure = f"--core {format_size(_core_for_interior(run))}"
        yield (
            f"{format_size(size)} of the interior point's vectors were on disk: they moved "
            f"{format_size(each)} an iteration. {_keeping_in_core(run, cure, 'them', seconds)}"
        )


def _core_for_interior(run: dict[str, Any]) -> int:
    """Vectors stay in core only while they take no more than half of what is free.

    A factor in core has its rows and the matrix's entries beside its values.
    """
    interior = run["interior"]
    factor = 8 * interior["peak_elements_on_disk"]
    factor += factor // 2 + 54 * run["model"]["nonzeros"] if factor else 0
    return int(run["core"]["budget"] + 2 * interior.get("vectors_on_disk", 0) + factor)


def _keeping_in_core(run: dict[str, Any], setting: str, what: str, seconds: float) -> str:
    """The `seconds` of its I/O are saved for sure. Work on what is in core is faster besides."""
    if _share(run, seconds) < _WORTH_SAVING:
        return (
            f"That took only {_amount(run, seconds)}, so there is little to gain from the "
            f"{setting} that would keep {what} in core."
        )
    return f"{setting} should keep {what} in core, and save at least {_amount(run, seconds)}."


def _on_the_pivots(run: dict[str, Any]) -> Iterator[str]:
    replaced = (run.get("interior") or {}).get("replaced_pivots")
    if replaced and run["status"] == "numerical_trouble" and not run["factor"]["reinversions"]:
        yield (
            f"The interior point's last factor had {replaced:,} pivots replaced: some rows are "
            "nearly dependent. Loosen the tolerances, or give the simplex the budget that "
            "`disklp inspect MODEL` names for it."
        )


def _on_the_passes(run: dict[str, Any]) -> Iterator[str]:
    """Twice the budget at least doubles the columns that a pass brings in."""
    passes, seconds, core = run["pricing"]["passes"], run["pricing"]["seconds"], run["core"]
    is_short = passes >= _MANY_PASSES and core["peak"] > _BINDING * core["budget"]
    if is_short and _share(run, seconds / 2) >= _WORTH_SAVING:
        yield (
            f"{passes:,} passes took {_amount(run, seconds)}. --core "
            f"{format_size(2 * core['budget'])} holds more columns, and should save at least "
            f"{_amount(run, seconds / 2)}."
        )
    waiting = run["phases"].get("passes", {}).get("io_seconds", 0.0)
    if _share(run, waiting) > _NOTABLE and waiting > _BRIEF:
        yield (
            f"The passes waited {_amount(run, waiting)} for the model's file. A disk that is "
            f"twice as fast should save about {_amount(run, waiting / 2)}."
        )


def _on_reading(run: dict[str, Any]) -> Iterator[str]:
    seconds = run["seconds"]["read"]
    if run["run"]["from_text"] and seconds > _BRIEF and _share(run, seconds) > _NOTABLE:
        yield (
            "The model was read from text. `disklp convert` makes a store, which opens at once: "
            f"each later solve should save about {_amount(run, seconds)}."
        )


def _on_trouble(run: dict[str, Any]) -> Iterator[str]:
    factor = run["factor"]
    reasons = factor["reinversion_reasons"]
    trouble = sum(count for reason, count in reasons.items() if reason not in _USUAL_REASONS)
    if trouble <= max(_NOTABLE * factor["reinversions"], _FEW_REINVERSIONS):
        return
    seconds = run["phases"].get("reinversions", {}).get("seconds", 0.0)
    seconds *= trouble / max(factor["reinversions"], trouble)
    if _share(run, seconds) >= _WORTH_SAVING:
        yield (
            f"{trouble:,} of {factor['reinversions']:,} reinversions were for lost accuracy. "
            f"Narrowing the ranges of values that `disklp inspect MODEL` shows could save their "
            f"{_amount(run, seconds)}."
        )


def _moved(run: dict[str, Any], kinds: tuple[str, ...]) -> tuple[int, float]:
    files = [run["io"][kind] for kind in kinds if kind in run["io"]]
    moved = sum(counts["bytes_read"] + counts["bytes_written"] for counts in files)
    return moved, sum(counts["seconds"] for counts in files)


def _share(run: dict[str, Any], seconds: float) -> float:
    return float(min(seconds / max(run["seconds"]["total"], 1e-9), 1.0))


def _amount(run: dict[str, Any], seconds: float) -> str:
    """Threads wait side by side, so their seconds may add up to more than the run's."""
    seconds = min(seconds, run["seconds"]["total"])
    return f"{format_seconds(seconds)} s ({_share(run, seconds):.0%} of the time)"


def format_seconds(seconds: float) -> str:
    """To two digits, or to the second: a prediction has no more."""
    return f"{seconds:,.0f}" if seconds >= 10 else f"{round(seconds, 4):.2g}"
