"""No command overwrites its own input."""

import os
import subprocess
import sys

import pytest

from disklp.cli.main import main
from tests.faults.scenarios import generate


@pytest.mark.parametrize("link", [os.symlink, os.link])
@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize(
    ("line", "suffix"),
    [
        ("convert IN OUT", ".h5"),
        ("solve IN --solution OUT", ".h5"),
        ("solve IN --write-basis OUT", ".bas"),
        ("solve IN --stats OUT", ".json"),
        ("solve IN --report OUT", ".html"),
        ("tune IN --plot OUT", ".svg"),
    ],
)
def test_an_output_that_is_linked_with_the_model_is_refused(
    tmp_path, capsys, line, suffix, link, backwards
):
    model = generate(tmp_path / "model.h5", "transport", 3).rename(tmp_path / f"model{suffix}")
    whole, other = model.read_bytes(), tmp_path / f"other{suffix}"
    link(model, other)
    paths = dict(zip(("IN", "OUT"), (other, model) if backwards else (model, other), strict=True))
    assert main([str(paths.get(word, word)) for word in line.split()]) == 1
    assert "is the model itself" in capsys.readouterr().err
    assert model.read_bytes() == other.read_bytes() == whole


def test_an_output_that_is_the_standard_input_is_refused(tmp_path):
    whole = (model := generate(tmp_path / "model.mps", "transport", 3)).read_bytes()
    with model.open() as given:
        command = [sys.executable, "-m", "disklp", "convert", "-", model]
        done = subprocess.run(command, stdin=given, capture_output=True, text=True)
    assert done.returncode == 1 and "is the model itself" in done.stderr
    assert model.read_bytes() == whole
