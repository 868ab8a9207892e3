"""Text that adds nothing has a limit in every reader, and no reader outlasts a stop."""

import gzip
import os

import pytest

import disklp
from disklp.cli.main import main
from disklp.io.text import input as text_input
from disklp.io.text.archives import Decompressor
from disklp.pipeline import monitor
from ooc.sizes import KIB, MIB
from ooc.system.interrupts import polling
from tests.disklp.mps_models import read

# The filler goes where the braces are.
FILES = {
    "m.lp": "{}min x\nst\n{} r: x >= 1\nend\n{}",
    "m.mps": "{}ROWS\n N obj\n G r\nCOLUMNS\n{} x obj 1 r 1\nRHS\n r 1\nENDATA\n{}",
    "b.bas": "{}NAME\n{} XL x r\nENDATA\n{}",
    "x.csv": "{}kind,name,value,dual,status\n{}column,x,1,0,basic\nrow,r,1,1,lower\n{}",
    "x.sol": "{}# disklp solution 1\n# status optimal\n{}# columns\nx 1 0 basic\n"
    "# rows\nr 1 1 lower\n{}",
}
COMMANDS = {
    "m.lp": "solve m.lp",
    "m.mps": "solve m.mps",
    "b.bas": "solve m.lp --read-basis b.bas",
    "x.csv": "verify m.lp x.csv",
    "x.sol": "verify m.lp x.sol",
}
SOLVED = [("m.lp", {}), ("m.mps", {}), ("b.bas", {"read_basis": "b.bas"})]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fill("m.lp", 0, "", 0)


def fill(name, place, line, times):
    """An archive of three members and more: the filler is compressed once."""
    parts = FILES[name].split("{}")
    before, after = "".join(parts[: place + 1]), "".join(parts[place + 1 :])
    with open(name, "wb") as file:
        file.write(gzip.compress(before.encode()))
        file.write(gzip.compress(line.encode()) * times)
        file.write(gzip.compress(after.encode()))


@pytest.mark.slow
@pytest.mark.parametrize("place", range(3))
@pytest.mark.parametrize("name", FILES)
def test_a_gigabyte_of_blank_lines_is_refused_by_the_limits_name(capsys, name, place):
    fill(name, place, (" " * 1023 + "\n") * KIB, KIB)
    assert main(COMMANDS[name].split()) == 1
    assert "limit of 64 MiB or 5,000,000 lines" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "place", "line"),
    [
        *((name, place, "\n") for name in FILES for place in range(3)),
        *(("m.lp", place, "\\\n") for place in range(3)),
        *((name, place, "*\n") for name in ("m.mps", "b.bas") for place in range(3)),
        *((name, 2, "more\n") for name in ("m.lp", "m.mps", "b.bas")),
        *(("x.csv", place, ",,,,\n") for place in range(3)),
        ("m.mps", 1, " M 'MARKER' 'INTEND'\n"),
        ("b.bas", 1, "NAME\n"),
        ("x.csv", 1, "others,,0,,lower\n"),
        ("x.sol", 1, "#\n"),
    ],
)
def test_lines_that_add_nothing_are_read_up_to_the_limit(monkeypatch, capsys, name, place, line):
    monkeypatch.setattr(text_input, "MOST_IGNORED_LINES", 10_000)
    command = [*COMMANDS[name].split(), "--core", "2M"]
    fill(name, place, line * 1000, 9)
    assert main(command) == 0
    fill(name, place, line * 1000, 100)
    assert main(command) == 1
    assert "ignored text run on past the limit" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("start", "line", "end"),
    [("st\n", " r{}: x >= 1\n", "end"), ("ROWS\n", " G r{}\n", "COLUMNS\nENDATA")],
)
def test_the_limit_is_on_each_stretch_and_not_on_their_sum(monkeypatch, start, line, end):
    monkeypatch.setattr(text_input, "MOST_IGNORED", 200 * KIB)
    with open("m", "w") as file:
        file.write(start + "".join(line.format(k) + "\n" * 150 * KIB for k in range(9)) + end)
    assert len(read("m").rows) == 9


@pytest.mark.parametrize("status", ["time_limit", "interrupted"])
@pytest.mark.parametrize("place", range(3))
@pytest.mark.parametrize(("name", "options"), SOLVED)
def test_a_stop_comes_through_blank_lines(monkeypatch, name, options, place, status):
    """The deadline passes, or the signal comes, as the first MiB has been unpacked."""

    def start(self, *given, usual=monitor.Monitor.__init__):
        usual(self, *given)
        monitors.append(self)

    def unpack(self, usual=Decompressor.read):
        sizes.append(len(data := usual(self)))
        if sum(sizes) > MIB and status == "interrupted":
            monitors[0].interrupt()
        elif sum(sizes) > MIB:
            object.__setattr__(monitors[0].limits, "deadline", 0.0)
        return data

    monitors, sizes = [], []
    fill(name, place, "\n" * MIB, 4)
    monkeypatch.setattr(monitor, "_GRACE", -1.0)
    monkeypatch.setattr(monitor.Monitor, "__init__", start)
    monkeypatch.setattr(Decompressor, "read", unpack)
    assert disklp.solve("m.lp" if options else name, **options).status == status
    assert sum(sizes) < 2 * MIB


class Stop(Exception):
    pass


def stop_at_poll(count):
    polls = iter(range(count))

    def check():
        if next(polls, None) is None:
            raise Stop

    return polling(check)


@pytest.mark.parametrize("padding", [bytes(20), gzip.compress(b"")], ids=["zeros", "members"])
def test_an_archive_polls_while_it_gives_nothing(padding):
    with open("m.lp", "ab") as file:
        file.write(padding * 100_000)
    with pytest.raises(Stop), stop_at_poll(50):
        read("m.lp", "2M")


def test_a_silent_pipe_is_polled():
    os.mkfifo("pipe")
    writer = os.open("pipe", os.O_RDWR)
    try:
        with pytest.raises(Stop), stop_at_poll(2):
            read("pipe")
    finally:
        os.close(writer)
