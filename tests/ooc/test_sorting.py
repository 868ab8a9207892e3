import random

import pytest

from ooc.io.sorting import Sorter, least_core
from ooc.workspace import Workspace


def records(count, keys, largest):
    rng = random.Random(count)
    return [(rng.randrange(keys), rng.randbytes(rng.randint(0, largest))) for _ in range(count)]


@pytest.mark.parametrize("core", [least_core(90), 5_000, 60_000, 4_000_000])
@pytest.mark.parametrize(("count", "keys"), [(0, 1), (1, 1), (700, 1), (3000, 50), (3000, 2**64)])
def test_records_come_back_by_key_and_then_in_the_order_given(core, count, keys):
    given = records(count, keys, 90)
    with Workspace(core) as workspace:
        sorter = Sorter(workspace, "sort", "model", core, largest=90)
        for key, payload in given:
            sorter.add(key, payload)
        assert list(sorter.records()) == sorted(given, key=lambda record: record[0])
        assert workspace.budget.used == 0
        assert workspace.folder is None or not list(workspace.folder.iterdir())


def test_a_few_records_take_little_core_and_no_file(workspace):
    sorter = Sorter(workspace, "sort", "model", 60_000_000, largest=90)
    for key, payload in records(100, 10, 90):
        sorter.add(key, payload)
    assert len(list(sorter.records())) == 100
    assert workspace.budget.peak < 100_000
    assert workspace.folder is None


def test_a_record_longer_than_declared_is_refused(workspace):
    with pytest.raises(ValueError, match="too long"):
        Sorter(workspace, "sort", "model", 10_000, largest=3).add(0, b"four")
