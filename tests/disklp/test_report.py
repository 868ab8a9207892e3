"""The report, as a browser shows it."""

import json
import os
import re
import shutil
import subprocess
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest

import disklp
from disklp.report.axes import Axis, Scale
from disklp.report.charts import line_chart
from ooc.sizes import format_size
from tests.programs import planted, write

MARKUP = "<script>document.title='run'</script><img src=x><b>&amp;"
# It follows the page, and writes down what the browser has laid out.
PROBE = """<script>
const texts = (root, what) => [...root.querySelectorAll(what)].map(each => each.innerText);
const seen = {
  title: document.title,
  heading: document.querySelector("h1").innerText,
  summary: texts(document, "dd"),
  rows: [...document.querySelectorAll("tr")].map(row => texts(row, "td")),
  plots: [...document.querySelectorAll("svg")].map(each =>
    [each.getAttribute("aria-label"), each.getBoundingClientRect().height]),
  lines: Object.fromEntries([...document.querySelectorAll("polyline")].map(each =>
    [each.dataset.series, [...each.points].map(point => point.y)])),
  intruders: document.querySelectorAll("img, b").length,
  fetched: performance.getEntriesByType("resource").length,
};
document.body.textContent = "SEEN" + encodeURIComponent(JSON.stringify(seen)) + "SEEN";
</script>"""


@pytest.fixture
def report(tmp_path):
    model = write(tmp_path / "model.h5", **planted(3, 150, 300, 0.05)[0], name=MARKUP)
    page, stats = tmp_path / "run.html", tmp_path / "run.json"
    disklp.solve(model, factor="cholesky", factor_core="8k", report=page, stats=stats)
    return page, json.loads(stats.read_text())


def in_chromium(page):
    from urllib.parse import unquote

    browser = shutil.which("chromium") or pytest.skip("chromium is not installed")
    probed = page.with_name("probed.html")
    # The probe is a script, so the page's own ban on scripts is lifted: escaping alone must do.
    probed.write_text(re.sub("<meta http-equiv[^>]*>", "", page.read_text()) + PROBE)
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync dump-dom" + " no-sandbox" * (os.geteuid() == 0)
    command = [browser, *(f"--{flag}" for flag in flags.split())]
    command += [f"--user-data-dir={page.with_name('profile')}", probed.as_uri()]
    shown = subprocess.run(command, capture_output=True, text=True, timeout=900).stdout
    return json.loads(unquote(shown.split("SEEN")[1]))


@pytest.mark.slow
def test_a_browser_shows_the_figures_of_the_json_and_a_name_as_text(report):
    page, run = report
    seen = in_chromium(page)
    assert seen["heading"] == MARKUP and seen["title"].startswith(MARKUP)
    assert seen["intruders"] == seen["fetched"] == 0
    assert float(seen["summary"][2]) == pytest.approx(run["objective"], rel=1e-11)
    assert seen["summary"][4].startswith(f"{run['iterations']:,} iterations")
    records = run["io"]["records"]
    sizes = [format_size(records[name]) for name in ("bytes_read", "bytes_written")]
    calls = [f"{records[name]:,}" for name in ("reads", "writes", "seeks")]
    assert ["records", *sizes, *calls, f"{records['seconds']:.2f}"] in seen["rows"]
    for reason, count in run["factor"]["reinversion_reasons"].items():
        assert [reason, str(count)] in seen["rows"]
    titles = " ".join(title for title, height in seen["plots"] if height > 100)
    for plot in ("Objective by iteration", "Elements of", "I/O by file", "budget", "Pattern of L"):
        assert plot in titles
    factored = [each for each in run["history"] if each["elements_in_core"]]
    on_disk, heights = [each["elements_on_disk"] for each in factored], seen["lines"]["on disk"]
    rise = [(max(heights) - height) / (max(heights) - min(heights)) for height in heights]
    low, high = min(on_disk), max(on_disk)
    assert rise == pytest.approx([(each - low) / (high - low) for each in on_disk], abs=0.002)


def test_the_page_has_no_script_and_names_no_other_file(report):
    class Tags(HTMLParser):
        def handle_starttag(self, tag, attributes):
            found.update({tag}, (name for name, _ in attributes))

    found = set()
    Tags().feed(text := report[0].read_text())
    assert "svg" in found and not found & {"script", "link", "img", "src", "href"}
    assert "url(" not in text


def test_passes_get_a_plot_of_their_own(tmp_path):
    from disklp.cli.main import main

    assert main(["generate", "transport", "200", str(tmp_path / "wide.h5")]) == 0
    disklp.solve(tmp_path / "wide.h5", report=tmp_path / "run.html")
    assert "Objective by pass" in (tmp_path / "run.html").read_text()


@pytest.mark.parametrize(
    "values", [[0], [5, 5], [-1e300, 1e300], [1e9, 1e9 + 1e-3], [1e-12, 3e-12], [-7.5, -7.25], []]
)
def test_an_axis_holds_its_values_and_its_marks_differ(values):
    axis = Axis("y", from_zero=False)
    scale = Scale(axis, values, 0, 100)
    assert all(0 <= scale(value) <= 100 for value in values)
    labels = [label for _, label in scale.marks()]
    assert 2 <= len(set(labels)) == len(labels) <= 8
    ElementTree.fromstring(line_chart("<&>", {"<": list(enumerate(values))}, Axis("x"), axis))


def test_a_logarithmic_axis_marks_fractions_as_such():
    scale = Scale(Axis("seconds", logarithmic=True), [0.07, 12], 0, 100)
    assert [label for _, label in scale.marks()] == ["0.0625", "0.25", "1", "4", "16"]
