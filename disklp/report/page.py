"""The report's page. It has no script, and asks for nothing from outside."""

import math
from collections.abc import Iterator
from html import escape
from typing import Any

from disklp.report.axes import Axis
from disklp.report.charts import bar_chart, line_chart, pattern_chart
from disklp.results.advice import advice
from disklp.results.summary import Table, printable, run_tables, summary
from ooc.sizes import format_size

_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #222; background: #fff;
       max-width: 78rem; margin: 1.5rem auto; padding: 0 1rem }
h1 { font-size: 1.5rem; margin: 0; overflow-wrap: anywhere }
h2 { font-size: 1.1rem; margin: 1.4rem 0 .5rem }
dl { display: grid; grid-template-columns: max-content 1fr; gap: .1rem 1rem }
dt, footer { color: #666 }
dd, ul { margin: 0 }
.plots { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(24rem, 100%), 1fr));
         gap: .8rem }
svg { border: 1px solid #ddd; border-radius: 4px }
.tables { display: flex; flex-wrap: wrap; gap: 1rem 2.5rem; align-items: flex-start;
          overflow-x: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .15rem .6rem; text-align: right; border-bottom: 1px solid #e6e6e6 }
th:first-child, td:first-child { text-align: left; padding-left: 0 }
footer { margin-top: 1.5rem; font-size: .85rem }
"""
_ITERATION = Axis("iteration", "count")
_OBJECTIVE = Axis("objective", from_zero=False)
_UNSEEN = 1e-16  # a smaller residual is drawn as this
_PATTERNS = {"cholesky": "L", "lu": "L and U"}  # the others store only their spikes


def report_page(run: dict[str, Any]) -> str:
    """The HTML page for a run, from what `--stats` saves."""
    name = _safe(run["run"]["name"] or "A model without a name")
    size = ", ".join(f"{count:,} {what}" for what, count in run["model"].items())
    lines = {"model": size} | summary(run)
    return f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{name}: a run of disklp</title><style>{_STYLE}</style></head><body>
<h1>{name}</h1>
<dl>{"".join(f"<dt>{label}</dt><dd>{_safe(text)}</dd>" for label, text in lines.items())}</dl>
<h2>Advice</h2><ul>{"".join(f"<li>{_with_code(line)}</li>" for line in advice(run))}</ul>
<h2>Plots</h2><div class="plots">{"".join(_plots(run))}</div>
<h2>Figures</h2><div class="tables">{"".join(map(_table, run_tables(run)))}</div>
<footer>disklp {_safe(run["run"]["disklp"])}</footer></body></html>
"""


def _plots(run: dict[str, Any]) -> Iterator[str]:
    history = run["history"]
    valued = [each for each in history if each["objective"] is not None]
    if valued:
        series = {"objective": _points(valued, "iterations", "objective")}
        yield line_chart("Objective by iteration", series, _ITERATION, _OBJECTIVE)
    if valued and run["pricing"]["passes"]:
        series = {"objective": list(dict(_points(valued, "passes", "objective")).items())}
        across = Axis("pass, with those for scaling", "count")
        yield line_chart("Objective by pass", series, across, _OBJECTIVE)
    if measured := [each for each in history if each.get("residuals")]:
        yield _residuals(measured)
    if factored := [
        each for each in history if each["elements_in_core"] + each["elements_on_disk"]
    ]:
        series = {
            "in core": _points(factored, "iterations", "elements_in_core"),
            "on disk": _points(factored, "iterations", "elements_on_disk"),
        }
        yield line_chart("Elements of the factor", series, _ITERATION, Axis("elements", "count"))
    files = {kind: (io["bytes_read"], io["bytes_written"]) for kind, io in run["io"].items()}
    yield bar_chart("I/O by file", ("read", "written"), files)
    if history:
        yield _memory(run)
    if run["pattern"]:
        title = f"Pattern of {_PATTERNS.get(run['factor']['kind'], 'the spikes')}, at the end"
        yield pattern_chart(title, run["pattern"])


def _residuals(samples: list[dict[str, Any]]) -> str:
    """The plot of the interior point's way to the optimum, in powers of ten."""
    by_iteration = {each["iterations"]: each["residuals"] for each in samples}
    series = {
        name: [(at, math.log10(max(each[name], _UNSEEN))) for at, each in by_iteration.items()]
        for name in samples[0]["residuals"]
    }
    up = Axis("power of ten", from_zero=False)
    return line_chart("Residuals and gap, as powers of ten", series, _ITERATION, up)


def _memory(run: dict[str, Any]) -> str:
    """The plot of core in use. A budget so large that it would flatten it is only named."""
    history, core = run["history"], run["core"]
    series = {"core in use": _points(history, "seconds", "core")}
    title = f"Core in use, of a budget of {format_size(core['budget'])}"
    if core["budget"] < 10 * core["peak"]:
        title = "Memory against the budget"
        series["budget"] = [(0.0, core["budget"]), (history[-1]["seconds"], core["budget"])]
    return line_chart(title, series, Axis("seconds"), Axis("bytes", "bytes"))


def _points(samples: list[dict[str, Any]], across: str, up: str) -> list[tuple[float, float]]:
    return [(each[across], each[up]) for each in samples]


def _table(table: Table) -> str:
    head = "".join(f"<th>{_safe(heading)}</th>" for heading in table.headings)
    rows = ("".join(f"<td>{_safe(cell)}</td>" for cell in row) for row in table.rows)
    return f"<table><tr>{head}</tr>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>"


def _with_code(line: str) -> str:
    parts = map(_safe, line.split("`"))
    return "".join(f"<code>{part}</code>" if at % 2 else part for at, part in enumerate(parts))


def _safe(text: str) -> str:
    return escape(printable(text))
