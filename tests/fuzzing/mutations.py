"""Changes to a text file: by words of its grammar, by lines, by splices and by bytes."""

import bz2
import gzip
import lzma
import re
from random import Random

NUMBERS = (
    b"0 -0 1 -1 +2 .5 5. . - 1e 1e+ 1e20 -1e20 9.9e19 -9.9e19 1e30 -1e30 1e308 -1.7e308 1e999 "
    b"4e-324 1e-999 1.5D-02 1,5 0x10 1_0 inf -inf +Infinity nan 2147483648 0.1234567890123456789 "
    b"1e99999999999999999999 18446744073709551616"
).split()
ODD = [
    *(bytes([byte]) for byte in b"\0\1\t\n\v\f\r\x1a\x1c \"#$%'()*,/:;[\\]^{}\x7f\x85\xa0\xe9\xff"),
    *(letter.encode() for letter in "é€\xa0\x85\u2028\ufeff\u2212\u2013𝑥"),
]
_LENGTHS = (7, 8, 9, 73, 255, 2047, 4095, 4096, 4097, 9000, 40_000)
_ENCODINGS = ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "latin-1")
_PACKERS = (
    lambda data: gzip.compress(data, 1, mtime=0),
    lambda data: bz2.compress(data, 1),
    lambda data: lzma.compress(data, preset=0),
)
_WORD = re.compile(rb"[^\s,]+")


def mutated(rng: Random, seeds: list[bytes], words: list[bytes]) -> bytes:
    text = rng.choice(seeds)
    for _ in range(rng.choice((1, 1, 1, 2, 2, 3, 8))):
        change = rng.choice((_change_word, _change_word, _rename, _change_lines, _change_text))
        text = change(rng, text, rng.choice(seeds), words)
    if rng.random() < 0.1:
        text = text.replace(b"\n", rng.choice((b"\r\n", b"\r")))
    whole = text
    if rng.random() < 0.1:
        text = text.decode(errors="replace").encode(rng.choice(_ENCODINGS), "replace")
    if rng.random() < 0.1:
        cut = rng.choice((0, rng.randint(0, len(text))))
        text = b"".join(map(rng.choice(_PACKERS), filter(None, (text[:cut], text[cut:]))))
    return with_bytes_changed(rng, text) if text is not whole and rng.random() < 0.3 else text


def with_bytes_changed(rng: Random, data: bytes) -> bytes:
    at = rng.randrange(rng.choice((min(len(data), 64), len(data), len(data))) + 1)
    new = rng.choice((rng.randbytes(1), rng.randbytes(8), rng.choice(ODD), bytes(16), b""))
    return data[:at] + new + data[at + rng.choice((len(new), len(new), 0, 1, len(data))) :]


def _word_in(rng: Random, text: bytes) -> tuple[int, int]:
    at = rng.randrange(len(text) + 1)
    spans = [word.span() for word in _WORD.finditer(text, text.rfind(b"\n", 0, at) + 1, at + 40)]
    return rng.choice(spans[-8:] or [(at, at)])


def _new_word(rng: Random, old: bytes, text: bytes, words: list[bytes]) -> bytes:
    at = rng.randint(0, len(old))
    return rng.choice(
        (
            rng.choice(words),
            rng.choice(words).swapcase(),
            rng.choice(NUMBERS),
            rng.choice(NUMBERS),
            text[slice(*_word_in(rng, text))],
            old[:at] + rng.choice(ODD) + old[at:],
            old[:at] + rng.choice(words) + old[at:],
            old.ljust(rng.choice(_LENGTHS), rng.choice((b"x", b"0", b" ", b"(", b'"', b"\xe9"))),
            b"",
        )
    )


def _change_word(rng: Random, text: bytes, other: bytes, words: list[bytes]) -> bytes:
    start, end = _word_in(rng, text)
    old = text[start:end]
    new = _new_word(rng, old, text, words)
    new = rng.choice((new, new, new.ljust(len(old)), new + b" " + old, old + b" " + new))
    return text[:start] + new + text[end:]


def _rename(rng: Random, text: bytes, other: bytes, words: list[bytes]) -> bytes:
    """Change a word wherever it stands, so that the file may stay sound."""
    old = text[slice(*_word_in(rng, text))].rstrip(b":")[:100]
    new = _new_word(rng, old, text, words).ljust(len(old))
    return re.sub(rb"(?<![^\s,])%s(?![^\s,:])" % re.escape(old), lambda _: new, text, count=30)


def _change_lines(rng: Random, text: bytes, other: bytes, words: list[bytes]) -> bytes:
    lines = text.split(b"\n")
    at, to = rng.randrange(len(lines)), rng.randrange(len(lines))
    span = slice(at, at + rng.choice((1, 1, 2, 5)))
    old = lines[span]
    new = b" ".join(rng.choice(rng.choice((words, NUMBERS))) for _ in range(rng.randint(1, 3)))
    if rng.random() < 0.3:
        lines[span] = []
        lines[to:to] = old
    else:
        lines[span] = rng.choice(
            (
                [],
                old[::-1],
                old * rng.choice((2, 2, 30)),
                [b" ".join(old)],
                [line.lstrip() for line in old],
                [b" " + line for line in old],
                [rng.choice((b"", b" ")) + new, *old],
                [rng.choice(other.split(b"\n")), *old],
            )
        )
    return b"\n".join(lines)


def _change_text(rng: Random, text: bytes, other: bytes, words: list[bytes]) -> bytes:
    if rng.random() < 0.7:
        return with_bytes_changed(rng, text)
    return text[: _word_in(rng, text)[0]] + other[_word_in(rng, other)[0] :]
