"""What a saved run's figures suggest for the next run."""

from collections.abc import Iterator
from typing import Any

from ooc.sizes import format_size

# Of a factor's share. An element takes 12, but a factor has several files, each with a fixed part
# of the share, and each is in core twice while it grows.
BYTES_FOR_AN_ELEMENT = 80
FACTOR_FILES = ("records", "eta", "transformation")
_USUAL_REASONS = ("start", "verdict", "growth")
_NOTABLE = 0.25  # of the time, or of the reinversions
_LOOSE, _MANY_PASSES, _FEW_REINVERSIONS, _BRIEF = 0.5, 50, 10, 1.0


def advice(run: dict[str, Any]) -> list[str]:
    rules = (
        *(_on_the_factor, _on_the_panels, _on_the_vectors, _on_the_pivots),
        *(_on_the_passes, _on_reading, _on_trouble),
    )
    lines = [line for rule in rules for line in rule(run)]
    return lines or ["Nothing in these figures calls for another setting."]


def _on_the_factor(run: dict[str, Any]) -> Iterator[str]:
    factor, fill, given = run["factor"], run["run"]["record_fill"], run["run"]["factor_core"]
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
    yield (
        f"The factor spilled: its files moved {format_size(moved)}, in {_share(run, seconds):.0%} "
        f"of the time. {' '.join(cures)} should keep it in core."
    )
    if fill is not None and fill < _LOOSE and factor["record_size"] > 1:
        yield (
            f"Its records were {fill:.0%} full, so most of what they moved was padding. Try "
            f"--record-size {factor['record_size'] // 2}, or let `disklp tune` measure the sizes."
        )
    if factor["kind"] == "cholesky" and factor["elements"] > 10 * run["model"]["nonzeros"]:
        yield "L has over ten times the model's nonzeros. --factor lu may fill in far less."


def _on_the_panels(run: dict[str, Any]) -> Iterator[str]:
    moved, seconds = _moved(run, ("panels",))
    if moved:
        yield (
            f"The interior point's factor was on disk: it moved {format_size(moved)}, in "
            f"{_share(run, seconds):.0%} of the time. More --core reads it fewer times."
        )


def _on_the_vectors(run: dict[str, Any]) -> Iterator[str]:
    interior = run.get("interior") or {}
    moved, seconds = _moved(run, ("vectors",))
    if size := interior.get("vectors_on_disk"):
        each = moved // max(interior["iterations"], 1)
        line = (
            f"{format_size(size)} of the interior point's vectors were on disk: they moved "
            f"{format_size(each)} an iteration, in {_share(run, seconds):.0%} of the time."
        )
        # They stay in core only while they take no more than half of what is free.
        needed = run["core"]["budget"] + 2 * size + 8 * interior["peak_elements_on_disk"]
        yield f"{line} --core {format_size(needed)} should keep them in core."


def _on_the_pivots(run: dict[str, Any]) -> Iterator[str]:
    replaced = (run.get("interior") or {}).get("replaced_pivots")
    if replaced and run["status"] == "numerical_trouble" and not run["factor"]["reinversions"]:
        yield (
            f"The interior point's last factor had {replaced:,} pivots replaced: some rows are "
            "nearly dependent. Loosen the tolerances, or give the simplex the budget that "
            "`disklp inspect MODEL` names for it."
        )


def _on_the_passes(run: dict[str, Any]) -> Iterator[str]:
    passes, share = run["pricing"]["passes"], _share(run, run["pricing"]["seconds"])
    reading = run["phases"].get("passes", {}).get("io_seconds", 0.0)
    if passes >= _MANY_PASSES and share > _NOTABLE:
        yield (
            f"{passes:,} passes took {share:.0%} of the time. More --core holds more columns, "
            "and so needs fewer."
        )
    if _share(run, reading) > _NOTABLE and reading > _BRIEF:
        yield (
            f"The passes waited {_share(run, reading):.0%} of the time for the model's file. Put "
            "it on a faster disk."
        )


def _on_reading(run: dict[str, Any]) -> Iterator[str]:
    seconds = run["seconds"]["read"]
    if run["run"]["from_text"] and seconds > _BRIEF and _share(run, seconds) > _NOTABLE:
        yield (
            f"Reading the text took {_share(run, seconds):.0%} of the time. `disklp convert` makes "
            "a store, which opens at once."
        )


def _on_trouble(run: dict[str, Any]) -> Iterator[str]:
    factor = run["factor"]
    reasons = factor["reinversion_reasons"]
    trouble = sum(count for reason, count in reasons.items() if reason not in _USUAL_REASONS)
    if trouble > max(_NOTABLE * factor["reinversions"], _FEW_REINVERSIONS):
        other = "--method interior" if factor["kind"] == "lu" else "--factor lu"
        yield (
            f"{trouble:,} of {factor['reinversions']:,} reinversions were for lost accuracy. Look "
            f"at the ranges of values in `disklp inspect MODEL`, or try {other}."
        )


def _moved(run: dict[str, Any], kinds: tuple[str, ...]) -> tuple[int, float]:
    files = [run["io"][kind] for kind in kinds if kind in run["io"]]
    moved = sum(counts["bytes_read"] + counts["bytes_written"] for counts in files)
    return moved, sum(counts["seconds"] for counts in files)


def _share(run: dict[str, Any], seconds: float) -> float:
    return float(min(seconds / max(run["seconds"]["total"], 1e-9), 1.0))
