import pytest

from tests.fuzzing.targets import TARGETS
from tests.fuzzing.trial import is_accepted


@pytest.mark.slow
@pytest.mark.parametrize("reader", TARGETS)
def test_a_changed_file_is_refused_by_name_or_is_sound(tmp_path, monkeypatch, reader):
    monkeypatch.delenv("DISKLP_MODELS", raising=False)
    target = TARGETS[reader](tmp_path, False)
    assert {is_accepted(target, number) for number in range(25)} == {True, False}
