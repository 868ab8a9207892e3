"""The default budget and threads, on mock trees of control groups."""

import math
import os
import resource

import pytest

from disklp.common.options import Options
from disklp.common.progress import Progress
from disklp.methods.pricers import Pricers
from ooc.sizes import MIB
from ooc.system import memory, processors
from ooc.system.platform import cgroups, system
from ooc.workspace import Workspace
from tests.marks import linux_only

pytestmark = linux_only
V1_NONE = 9223372036854771712


@pytest.fixture
def tree(tmp_path, monkeypatch):
    """Lays out /proc/self and /sys/fs/cgroup, for a process of 10 MiB on 64 processors."""

    def lay_out(membership, files, mounts=""):
        own = {"/proc/self/cgroup": membership, "/proc/self/mountinfo": mounts}
        for name, text in (own | files).items():
            path = tmp_path / os.path.join("/sys/fs/cgroup", name)[1:]
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(f"{text}\n")

    monkeypatch.setattr(cgroups, "ROOT", tmp_path)
    monkeypatch.setattr(system, "resident_memory", lambda: 10 * MIB)
    monkeypatch.setattr(system, "processors", lambda: 64)
    monkeypatch.setattr(resource, "getrlimit", lambda kind: (resource.RLIM_INFINITY,) * 2)
    return lay_out


def stat(**mebibytes):
    return "\n".join(f"{name} {size * MIB}" for name, size in mebibytes.items())


ROOMS = {
    "max": ({"a/b/memory.max": 90 * MIB, "a/b/memory.high": "max"}, 80),
    "high": ({"a/b/memory.max": 90 * MIB, "a/b/memory.high": 70 * MIB}, 60),
    "high of a parent": ({"a/b/memory.max": "max", "a/memory.high": 70 * MIB}, 60),
    "the namespace's top": ({"memory.max": 70 * MIB}, 60),
    "other processes": ({"a/b/memory.max": 900 * MIB, "a/b/memory.current": 860 * MIB}, 40),
    "a sibling fills the parent": (
        {"a/b/memory.max": 100 * MIB, "a/memory.max": 900 * MIB, "a/memory.current": 880 * MIB},
        20,
    ),
    "caches give way, but not files in RAM": (
        {
            "a/memory.max": 100 * MIB,
            "a/memory.current": 100 * MIB,
            "a/memory.stat": stat(file=70, shmem=20, active_file=20, inactive_file=30),
        },
        50,
    ),
    "full": ({"a/memory.max": 90 * MIB, "a/memory.current": 91 * MIB}, 0),
    "above high": ({"a/memory.high": 90 * MIB, "a/memory.current": 99 * MIB}, 32),
    "version 1": (
        {
            "memory/old/job/memory.limit_in_bytes": V1_NONE,
            "memory/old/memory.limit_in_bytes": 100 * MIB,
            "memory/old/memory.usage_in_bytes": 90 * MIB,
            "memory/old/memory.stat": stat(inactive_file=1, total_inactive_file=30),
        },
        40,
    ),
}


@pytest.mark.parametrize("case", ROOMS)
def test_the_default_budget_is_half_of_what_the_groups_have_left(tree, case):
    files, room = ROOMS[case]
    tree("4:memory:/old/job\n3:cpu:/a\n0::/a/b", files)
    with Workspace() as workspace:
        assert workspace.budget.limit == room * MIB // 2


def test_what_others_hold_is_read_anew_for_each_run(tree):
    tree("0::/", {"memory.max": 100 * MIB, "memory.current": 20 * MIB})
    assert memory.available_memory() == 80 * MIB
    tree("0::/", {"memory.current": 70 * MIB})
    assert memory.available_memory() == 30 * MIB


def v1_quota(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": quota, f"{folder}/cpu.cfs_period_us": 50_000}


@pytest.mark.parametrize(
    ("files", "threads"),
    [
        ({"a/b/cpu.max": "max 100000"}, 64),
        ({"a/b/cpu.max": "250000 100000"}, 3),
        ({"a/b/cpu.max": "1000 100000"}, 1),
        ({"a/b/cpu.max": "800000 100000", "a/cpu.max": "100000 50000"}, 2),
        ({"a/b/cpu.max": "9900000 100000"}, 64),
        (v1_quota("cpu/old/job", -1), 64),
        (v1_quota("cpu/old/job", -1) | v1_quota("cpu/old", 200_000), 4),
    ],
)
def test_the_default_threads_keep_to_the_quota(tree, workspace, monkeypatch, files, threads):
    tree("3:cpu,cpuacct:/old/job\n2:cpuset:/a\n0::/a/b", files)
    monkeypatch.setattr(
        "disklp.methods.pricers.LocalPricer", lambda source, share, threads, _: threads
    )
    plan = type("Plan", (), {"passing_bytes": lambda: 0, "whole": False})
    for options, expected in ((Options.checked(), threads), (Options.checked(threads=7), 7)):
        assert Pricers(options, workspace, Progress()).for_source(None, plan) == expected


def test_a_container_s_mount_begins_at_its_own_group_and_may_be_anywhere(tree):
    mounts = (
        "30 25 0:26 /docker/c1 /mnt/cpu\\040time rw shared:9 - cgroup cgroup rw,cpu,cpuacct\n"
        "31 25 0:27 /docker/c1 /mnt/unified rw - cgroup2 none rw\n"
        "32 25 0:27 /docker/c2 /mnt/other rw - cgroup2 none rw"
    )
    files = {"/mnt/unified/job/memory.high": 70 * MIB, "/mnt/other/memory.max": MIB}
    files |= v1_quota("/mnt/cpu time/job", 100_000)
    tree("3:cpu,cpuacct:/docker/c1/job\n0::/docker/c1/job", files, mounts)
    assert (memory.available_memory(), processors.default_threads()) == (60 * MIB, 2)


@pytest.mark.parametrize("membership", ["", "nonsense", "0::/a", "0::/../outside"])
def test_files_that_are_missing_or_make_no_sense_set_no_limit(tree, membership):
    files = {"a/memory.max": "", "a/memory.high": "lots", "a/cpu.max": "5 0", "a/pids.max": "max"}
    tree(membership, files | {"../outside/memory.max": 1})
    assert (
        cgroups.memory_room(lambda: 0)
        == cgroups.processor_quota()
        == cgroups.task_room()
        == math.inf
    )


def test_the_threads_left_are_the_fewer_of_the_groups_and_of_ulimit(tree, monkeypatch):
    tree("0::/a/b", {"a/pids.max": 20, "a/pids.current": 17, "a/b/pids.max": "max"})
    assert (system.threads_left(), processors.default_threads()) == (3, 1)
    monkeypatch.setattr(resource, "getrlimit", lambda kind: (1, 1))
    assert system.threads_left() <= 0
