"""A store whose checksums are right, and whose contents are not."""

import dataclasses

import h5py
import numpy as np
import pytest

from ooc.errors import InputError
from ooc.lp.source import LONGEST_NAME
from ooc.store import writer as writing
from ooc.store.opening import open_store


@pytest.fixture
def forge(tmp_path, workspace):
    def forge(name=b"a", bound=5.0, **attributes):
        path = tmp_path / "forged.h5"
        with writing.store_file(path, workspace) as writer:
            writer.add_rows(np.zeros(2), np.ones(2))
            start, row = np.array([0, 2, 3, 4]), np.array([0, 1, 0, 1])
            writer.add_columns(np.ones(3), np.zeros(3), np.full(3, bound), start, row, np.ones(4))
            writer.add_column_names(b"x\n%s\ny\n" % name)
        with h5py.File(path, "r+") as file:
            file.attrs.update(attributes)
        store = open_store(path, workspace)
        assert sum(map(len, store.blocks())) == 3
        return store.shape, b"".join(store.column_names()).split()[1]

    return forge


def test_the_longest_name_is_sound(forge):
    name = "é".encode() * (LONGEST_NAME // 2)
    shape, found = forge(name)
    assert dataclasses.astuple(shape) == (2, 3, 4, 2, 3) and found == name


@pytest.mark.parametrize(
    "change",
    [
        {"name": b"x" * (LONGEST_NAME + 1)},
        {"name": b"caf\xe9"},
        {"basis_elements": 2},
        {"nonzeros": 5},
        {"nonzeros": 2**62},
        {"rows": 2**31 - 1},
        {"columns": 2**62},
    ],
)
def test_what_no_writer_leaves_is_refused(forge, change):
    with pytest.raises(InputError, match="forged.h5 is damaged"):
        forge(**change)


def test_a_huge_bound_that_is_not_infinite_is_refused(forge, monkeypatch):
    monkeypatch.setattr(writing, "tidy_bounds", lambda *_: None)
    with pytest.raises(InputError, match="forged.h5 is damaged .a bound"):
        forge(bound=1e25)
