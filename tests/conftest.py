import csv
import os
from pathlib import Path

import pytest

from ooc.workspace import Workspace


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    """Every test has a scratch home of its own."""
    home = tmp_path / "scratch"
    monkeypatch.setenv("DISKLP_SCRATCH", str(home))
    monkeypatch.setenv("DISKLP_SCRATCH_IN_RAM", "1")  # it may well be
    return home


@pytest.fixture
def workspace():
    with Workspace("64M") as space:
        yield space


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
