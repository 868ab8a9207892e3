"""An output that is written again keeps its permissions."""

import os
import stat
import struct

import pytest

from ooc.errors import DiskError
from ooc.io.files import IOCounter
from ooc.io.opening import whole_output
from tests.marks import linux_only

ACL = "system.posix_acl_access"
as_root = pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a file away")


@pytest.fixture
def out(tmp_path):
    (tmp_path / "out").write_bytes(b"old")
    usual = os.umask(0o027)
    yield tmp_path / "out"
    os.umask(usual)


def written(path):
    """The modes of the file while it is written, and afterwards."""
    with whole_output(path, IOCounter()) as file:
        meanwhile = stat.S_IMODE(file.status().st_mode)
        file.append(b"new")
    assert path.read_bytes() == b"new"
    return meanwhile, stat.S_IMODE(path.stat().st_mode)


@pytest.mark.parametrize("mode", [0o600, 0o664, 0o444, 0o755])
def test_the_mode_is_kept_whatever_the_umask(out, mode):
    out.chmod(mode)
    assert written(out) == (mode | 0o600, mode)


def test_a_new_file_follows_the_umask(out):
    assert written(out.with_name("new")) == (0o640, 0o640)


@pytest.mark.parametrize(("target", "mode"), [("out", 0o604), ("new", 0o640)])
def test_a_symbolic_link_stays_and_its_target_is_written(out, target, mode):
    out.chmod(0o604)
    (link := out.with_name("link")).symlink_to(target)
    assert written(link)[1] == mode and os.readlink(link) == target


def test_a_loop_of_links_is_refused_as_such(out):
    (link := out.with_name("link")).symlink_to("link")
    with pytest.raises(DiskError, match="check the symbolic links"):
        written(link)


@as_root
def test_the_owner_and_group_are_kept(out):
    os.chown(out, 12345, 23456)
    written(out)
    assert (out.stat().st_uid, out.stat().st_gid) == (12345, 23456)


@as_root
def test_a_group_that_cannot_be_kept_hands_its_rights_to_no_other(out, monkeypatch):
    def refused(*arguments):
        raise PermissionError

    os.chown(out, -1, 23456)
    out.chmod(0o664)
    monkeypatch.setattr(os, "fchown", refused)
    assert written(out) == (0o644, 0o644)


@linux_only
def test_the_access_list_is_kept(out):
    owner, named_user, group, mask, others, no_id = 1, 2, 4, 16, 32, 2**32 - 1
    rights = (owner, 6), (named_user, 6), (group, 0), (mask, 6), (others, 0)
    acl = struct.pack("<I", 2) + b"".join(
        struct.pack("<HHI", tag, bits, os.getuid() if tag == named_user else no_id)
        for tag, bits in rights
    )
    try:
        os.setxattr(out, ACL, acl)
    except OSError:
        pytest.skip("this file system has no access lists")
    written(out)
    assert os.getxattr(out, ACL) == acl
