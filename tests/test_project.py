"""The layers, the public surface, and the docs' account of them."""

import dataclasses
import re
import runpy
from pathlib import Path

import pytest

import disklp
import factor
from disklp.common.options import Options, flag

ROOT = Path(__file__).parent.parent
LAYERS = ["ooc", "factor", "simplex", "disklp"]


@pytest.mark.parametrize("layer", LAYERS)
def test_c_level_imports_point_down_too(layer):
    """import-linter sees neither `cython.cimports` nor a .pxd file."""
    allowed = LAYERS[: LAYERS.index(layer) + 1]
    for path in [*(ROOT / layer).rglob("*.py"), *(ROOT / layer).rglob("*.pxd")]:
        imported = re.findall(r"^from (?:cython\.cimports\.)?(\w+)", path.read_text(), re.MULTILINE)
        assert set(imported) & set(LAYERS) <= set(allowed), path


@pytest.mark.parametrize("package", [disklp, factor])
def test_every_public_name_exists_and_is_documented(package):
    page = (ROOT / "docs" / "python.md").read_text()
    for name in package.__all__:
        assert getattr(package, name) is not None
        assert f"{package.__name__}.{name}" in page


def test_every_option_is_in_the_guide():
    page = (ROOT / "docs" / "guide.md").read_text()
    for field in dataclasses.fields(Options):
        assert f"`{flag(field.name)}" in page


@pytest.mark.parametrize(
    ("platform", "said"),
    [
        (("linux", "x86_64", True), None),
        (("linux", "aarch64", True), None),
        (("darwin", "arm64", True), None),
        (("win32", "AMD64", True), "install it in WSL"),
        (("linux", "x86_64", False), "needs a 64-bit Python"),
        (("freebsd14", "amd64", True), "not freebsd14 on amd64"),
        (("linux", "s390x", True), "not linux on s390x"),
    ],
)
def test_the_install_stops_in_one_sentence_on_an_unsupported_platform(platform, said, monkeypatch):
    monkeypatch.delenv("DISKLP_ANY_PLATFORM", raising=False)
    cause = runpy.run_path(str(ROOT / "setup.py"))["refusal"](*platform)
    assert cause is None if said is None else said in cause and ". " not in cause
