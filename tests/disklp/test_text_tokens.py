import math
import random
import struct

import pytest

from disklp.io.text.tokens import to_number, to_text


@pytest.mark.parametrize(
    ("token", "value"),
    [
        ("1.5D-02", 0.015),
        ("1.2345678901234567890d+3", 1234.567890123456789),
        ("+.5", 0.5),
        ("-3.", -3.0),
        ("1E3", 1000.0),
        ("9007199254740993", 9007199254740992.0),
        ("1e999999999999999999999999", math.inf),
        ("1e-999", 0.0),
        ("-Inf", -math.inf),
        ("INFINITY", math.inf),
    ],
)
def test_a_number_is_read_in_every_spelling(token, value):
    assert to_number(token.encode()) == value


@pytest.mark.parametrize(
    "token",
    ["", "-", ".", "1,5", "nan", "1e", "1e+", "e5", "1.2.3", "0x10", "1_0", "1x", "ink", ".inf"],
)
def test_a_token_must_parse_whole(token):
    assert to_number(token.encode()) is None


def test_decimals_are_correctly_rounded():
    rng = random.Random(1)
    for _ in range(20_000):
        digits = str(rng.randrange(10 ** rng.randint(1, 20)))
        point = rng.randint(0, len(digits))
        token = f"{digits[:point]}.{digits[point:]}e{rng.randint(-30, 30)}"
        assert to_number(token.encode()) == float(token)


def test_a_written_number_reads_back_exactly():
    rng = random.Random(2)
    values = [struct.unpack("d", rng.randbytes(8))[0] for _ in range(5000)]
    values += [round(rng.uniform(-1e4, 1e4), rng.randint(0, 9)) for _ in range(5000)]
    for value in filter(math.isfinite, values):
        assert float(to_text(value)) == value
        assert len(to_text(value)) <= len(repr(value))


def test_short_numbers_are_written_short():
    values = [0.0, -0.0, 100.0, -7.0, 0.05, -12.25, 1e30, -math.inf]
    assert b" ".join(map(to_text, values)) == b"0 0 100 -7 0.05 -12.25 1e+30 -inf"
