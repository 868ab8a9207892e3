import csv
import gc
import os
import signal
from pathlib import Path

import pytest

from ooc.workspace import Workspace


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="also run the tests marked slow")


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--slow"):
        config.hook.pytest_deselected(items=[i for i in items if i.get_closest_marker("slow")])
        items[:] = [item for item in items if not item.get_closest_marker("slow")]


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    """Every test has a scratch home of its own."""
    home = tmp_path / "scratch"
    monkeypatch.setenv("DISKLP_SCRATCH", str(home))
    monkeypatch.setenv("DISKLP_SCRATCH_IN_RAM", "1")  # it may well be
    return home


@pytest.fixture(autouse=True)
def usual_signals():
    """A background job ignores Ctrl-C, and `main` leaves its handlers. No test inherits either."""
    usual = {signal.SIGINT: signal.default_int_handler, signal.SIGTERM: signal.SIG_DFL}
    before = {number: signal.getsignal(number) for number in (*usual, signal.SIGHUP)}
    for number, handler in usual.items():
        signal.signal(number, handler)
    yield
    for number, handler in before.items():
        signal.signal(number, signal.SIG_DFL if handler is None else handler)


@pytest.fixture
def workspace():
    with Workspace("64M") as space:
        yield space


@pytest.fixture
def uncollected():
    """No garbage collection may hide what a cycle of references keeps."""
    gc.disable()
    yield
    gc.enable()


@pytest.fixture(scope="session")
def models():
    """The folder of public models."""
    folder = os.environ.get("DISKLP_MODELS")
    if not folder:
        pytest.skip("DISKLP_MODELS is not set")
    return Path(folder)


@pytest.fixture(scope="session")
def reference(models):
    """Each public model's row of reference.csv, by its path inside the folder."""
    with open(models / "reference.csv", newline="") as file:
        return {f"{row['set']}/{row['file']}": row for row in csv.DictReader(file)}
