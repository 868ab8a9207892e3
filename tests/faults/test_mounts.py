"""File systems that assign another owner, and refuse every call that is optional."""

import errno
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from ooc.io.claims import Claim, Naming, abandoned
from ooc.system.platform import system
from tests.marks import quick_for

COMMANDS = """
from disklp.cli.main import main

for line in (
    "generate staircase 20 12 model.mps",
    "convert model.mps model.h5 --direct-io",
    "solve model.h5 --factor cholesky --factor-core 8k --checkpoint saved --checkpoint-every 0",
    "solve model.h5 --method interior --factor-core 8k --solution out.h5 --direct-io",
    "solve model.h5 --checkpoint saved --solution out.csv --keep-scratch",
    "verify model.mps out.h5",
    "verify model.h5 out.csv",
):
    assert main(line.split()) == 0, line
"""
CALLS = {"fchmod", "fchown", "fsync", "flock", "fallocate", "fadvise"}
LINUX_FLAGS = {"O_NOATIME", "O_DIRECT"}


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="it needs LD_PRELOAD")
@pytest.mark.parametrize(
    "code", quick_for([errno.ENOSYS], [errno.ENOSYS, errno.EOPNOTSUPP, errno.EINVAL, 524])
)
def test_every_kind_of_file_is_written_where_optional_calls_are_refused(tmp_path, code):
    library, here = tmp_path / "mount.so", Path(__file__).parent
    subprocess.run(["cc", "-shared", "-fPIC", "-o", library, here / "mount.c", "-ldl"], check=True)
    (private := tmp_path / "out.csv").touch(0o600)
    setting = {"LD_PRELOAD": str(library), "REFUSAL": str(code), "PYTHONPATH": str(here.parents[1])}
    child = subprocess.run(
        [sys.executable, "-c", COMMANDS],
        cwd=tmp_path,
        env=os.environ | setting,
        capture_output=True,
        text=True,
    )
    assert child.returncode == 0, child.stderr[-1000:]
    refused = set(re.findall(r"refused (\w+)", child.stderr))
    assert refused >= CALLS
    assert refused & LINUX_FLAGS == (LINUX_FLAGS if system.name == "linux" else set())
    assert private.stat().st_mode & 0o777 == 0o600 and not list(tmp_path.glob(".*"))


def left_by_a_dead_run(naming):
    claim = Claim(naming)
    claim.release(remove=False)
    return claim.path


def test_what_a_dead_run_left_is_found_though_the_mount_gave_it_another_owner(
    tmp_path, monkeypatch
):
    naming = Naming(tmp_path, "disklp-", ".lock")
    left = left_by_a_dead_run(naming)
    monkeypatch.setattr(os, "geteuid", lambda: left.stat().st_uid + 1)
    assert list(abandoned(naming)) == [left] == list(tmp_path.iterdir())


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a file away")
def test_what_another_user_left_stays(tmp_path):
    naming = Naming(tmp_path, "disklp-", ".lock")
    os.chown(left_by_a_dead_run(naming), 12345, -1)
    assert not list(abandoned(naming))
