"""A stride of the fault sweep. DISKLP_THOROUGH=1 takes a fine one, and `-s` shows the counts."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.faults.scenarios import SCENARIOS
from tests.marks import THOROUGH, quick_for

HERE = Path(__file__).parent
# The places at which each kind of fault is put in. The interior point makes thousands of calls.
MOST = 500 if THOROUGH else 4

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it needs LD_PRELOAD and /proc")


@pytest.fixture(scope="module")
def shim(tmp_path_factory):
    library = tmp_path_factory.mktemp("shim") / "shim.so"
    subprocess.run(["cc", "-shared", "-fPIC", "-o", library, HERE / "shim.c", "-ldl"], check=True)
    return library


@pytest.mark.parametrize("scenario", quick_for(["checkpoint"], SCENARIOS))
def test_a_fault_gives_the_right_answer_or_a_clear_error_and_leaks_nothing(
    shim, tmp_path, scenario
):
    child = subprocess.run(
        [sys.executable, "-m", "tests.faults.sweeping", scenario, tmp_path, str(MOST)],
        cwd=HERE.parent.parent,
        env={**os.environ, "LD_PRELOAD": str(shim)},
        capture_output=True,
        text=True,
    )
    assert child.returncode == 0, child.stderr
    found = json.loads(child.stdout)
    print(scenario, found["counts"], found["calls"])
    assert not found["wrong"], "\n".join(found["wrong"][:5])
    assert found["counts"]["error"] and found["counts"]["right"] and "none" not in found["calls"]
