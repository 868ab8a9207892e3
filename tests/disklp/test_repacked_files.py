"""Stores, solutions and checkpoints that an HDF5 tool has rewritten."""

import json
import os
import shutil
import subprocess

import h5py
import pytest

import disklp
from disklp.cli.main import main

USES = {
    "m.h5": "solve m.h5",
    "x.h5": "verify m.h5 x.h5",
    "run.h5": "solve m.h5 --checkpoint run.h5",
}
COUNT = 3000  # enough for a compressed store to be smaller than its parts


@pytest.fixture(autouse=True)
def optimum(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = ["n" * 500, *(f"{'column' * 5}{j}" for j in range(1, COUNT))]
    with disklp.ModelWriter("m.h5", row_lower=[1.0, 2.0], row_upper=[4.0, 5.0]) as writer:
        writer.add_columns(range(1, COUNT + 1), [[1, 2] * (COUNT // 2), [1] * COUNT], names=names)
    return disklp.solve("m.h5", solution="x.h5", checkpoint="run.h5", checkpoint_every=0).objective


def rewrite(path, file_settings=None, **settings):
    def copy(name, node):
        if isinstance(node, h5py.Dataset):
            new.create_dataset(
                name, data=node[:], dtype=node.dtype, **settings if node.size else {}
            )

    with h5py.File(path) as old, h5py.File("new.h5", "w", **file_settings or {}) as new:
        new.attrs.update(old.attrs)
        old.visititems(copy)
    os.replace("new.h5", path)


def assert_all_are_read(optimum, *options):
    result = disklp.solve("m.h5", checkpoint="run.h5", direct_io=bool(options))
    assert result.stats["resumed"] and result.objective == optimum
    assert main([*USES["x.h5"].split(), *options]) == 0


@pytest.mark.slow
@pytest.mark.parametrize("options", [(), ("--direct-io",)])
@pytest.mark.parametrize("size", [0, 512, 1024, 1 << 17])
def test_a_file_with_a_user_block_is_read(optimum, capsys, size, options):
    for path in USES:
        rewrite(path, {"userblock_size": size, "libver": "latest"})
        with open(path, "r+b") as file:
            file.write(b'{"made by": "us"}\n' if size else b"")
    assert_all_are_read(optimum, *options)
    capsys.readouterr()
    assert main("inspect m.h5 --json".split()) == 0
    assert json.loads(capsys.readouterr().out)["columns"] == COUNT


def test_a_block_that_is_put_before_a_file_is_a_user_block(optimum):
    """As h5jam does it: the superblock is left as it was."""
    for path in USES:
        with open(path, "r+b") as file:
            data = file.read()
            file.seek(0)
            file.write(b"min x\nend\n".ljust(2048) + data)
    assert_all_are_read(optimum)


def compact():
    settings = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    settings.set_layout(h5py.h5d.COMPACT)
    return settings


@pytest.mark.parametrize("path", USES)
@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"chunks": True}, "is chunked,"),
        ({"compression": "gzip", "shuffle": True}, "compressed"),
        ({"compression": "lzf"}, "compressed"),
    ],
)
def test_a_packed_file_is_refused_with_the_cause_and_the_remedy(capsys, path, settings, cause):
    rewrite(path, **settings)
    assert main(USES[path].split()) == 1
    message = capsys.readouterr().err
    assert cause in message and f"h5repack -l CONTI {path} " in message
    assert "damaged" not in message


def test_a_compact_dataset_is_refused_as_such():
    with h5py.File("m.h5", "r+") as file:
        file.create_dataset("rows/0", data=file.pop("rows/0")[:], dcpl=compact())
    with pytest.raises(disklp.InputError, match="'rows/0' is compact.*h5repack -l CONTI"):
        disklp.solve("m.h5")


@pytest.mark.skipif(not shutil.which("h5repack"), reason="h5repack is not installed")
def test_the_remedy_works(optimum, capsys):
    for path, command in USES.items():
        rewrite(path, compression="gzip")
        assert main(command.split()) == 1
        subprocess.run(capsys.readouterr().err.split("`")[1].split(), check=True, timeout=60)
        os.replace("plain.h5", path)
    assert_all_are_read(optimum)
