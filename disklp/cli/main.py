"""The arguments of each command, and the exit codes. Nothing heavy is imported until one runs."""

import argparse
import dataclasses
import os
import signal
import sys
import threading
from collections.abc import Sequence
from typing import Any

from disklp import __version__
from disklp.common.options import (
    CONFLICT_OPTIONS,
    FACTOR_OPTIONS,
    READING_OPTIONS,
    RESOURCE_OPTIONS,
    TUNE_OPTIONS,
    VERIFY_OPTIONS,
    Options,
    flag,
)
from ooc.errors import Error, OptionError
from ooc.system.blas import load_numpy

BAD_INPUT, WRONG_USAGE, STOPPED = 1, 2, 5

_ALL = tuple(field.name for field in dataclasses.fields(Options))
_MODEL = "an MPS or LP file (plain, .gz, .bz2 or .xz; - for standard input), or a store (.h5)"
_OUT = "a store (.h5), or an MPS or LP file (.mps or .lp, also with .gz, .bz2 or .xz)"


def main(arguments: Sequence[str] | None = None) -> int:
    given = _parser().parse_args(arguments)
    if threading.current_thread() is threading.main_thread():
        for ending in (signal.SIGTERM, signal.SIGHUP):  # clean up after these as after Ctrl-C
            if signal.getsignal(ending) == signal.SIG_DFL:
                signal.signal(ending, signal.default_int_handler)
    try:
        options = Options.checked(**{name: getattr(given, name, None) for name in _ALL})
        load_numpy()
        from disklp.cli import commands

        code: int = getattr(commands, given.command)(given, options)
        sys.stdout.flush()
        return code
    except Error as error:
        return _fail(str(error), WRONG_USAGE if isinstance(error, OptionError) else BAD_INPUT)
    except MemoryError:
        return _fail("the system has run out of memory: give a smaller --core", BAD_INPUT)
    except ImportError as error:
        if "failed to map segment" not in str(error):  # the loader's words for no memory
            raise
        return _fail(f"there is no memory left to load a library: {error}", BAD_INPUT)
    except KeyboardInterrupt:
        return _fail("interrupted", STOPPED)
    except OSError as error:  # files raise DiskError, so this is standard output
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _fail(f"cannot print the result: {error.strerror}", BAD_INPUT)


def _fail(message: str, code: int) -> int:
    print(f"disklp: {message}", file=sys.stderr)
    return code


class _CommandParser(argparse.ArgumentParser):
    """Lets an option stand anywhere, even between a list of sizes and the file that follows it."""

    _is_parsing = False  # in older Pythons, the intermixed parser calls the plain one

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        if self._is_parsing or "--" in args:  # the intermixed parser may lose that mark
            return super().parse_known_args(args, namespace)
        self._is_parsing = True
        try:
            return self.parse_known_intermixed_args(args, namespace)
        finally:
            self._is_parsing = False


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="disklp",
        description="The linear-programming solver that stays inside the memory you give it.",
    )
    parser.add_argument("--version", action="version", version=f"disklp {__version__}")
    commands = parser.add_subparsers(
        dest="command", required=True, metavar="COMMAND", parser_class=_CommandParser
    )

    solve = _command(commands, "solve", "solve a linear program", _ALL)
    solve.add_argument("model", metavar="MODEL", help=_MODEL)
    solve.add_argument("--json", action="store_true", help="print the result as one JSON object")

    convert = _command(
        commands, "convert", "convert between MPS, LP and the store", READING_OPTIONS
    )
    convert.add_argument("model", metavar="IN", help=_MODEL)
    convert.add_argument("out", metavar="OUT", help=_OUT)

    generate = _command(commands, "generate", "write a model of any size", RESOURCE_OPTIONS)
    generate.add_argument(
        "family",
        metavar="FAMILY",
        help="transport K, cover M N, multicommodity NODES GOODS, staircase PERIODS GOODS, "
        "energy SITES HOURS, minimax N P or quantile N P",
    )
    generate.add_argument("sizes", metavar="SIZE", type=int, nargs="+")
    generate.add_argument("out", metavar="OUT", help=_OUT)
    generate.add_argument("--seed", type=int, default=0, metavar="N", help="default: 0")

    text = "show a model's shape and core needs, or a saved run's statistics"
    inspect = _command(commands, "inspect", text, (*READING_OPTIONS, *FACTOR_OPTIONS))
    inspect.add_argument("model", metavar="FILE", help=f"{_MODEL}; or a file of --stats")
    inspect.add_argument("--json", action="store_true", help="print one JSON object")

    verify = _command(commands, "verify", "check a solution or a certificate", VERIFY_OPTIONS)
    verify.add_argument("model", metavar="MODEL", help=_MODEL)
    verify.add_argument("solution_file", metavar="SOLUTION", help="a .csv, .sol or .h5 file")

    text = "find the rows and bounds that make a model infeasible"
    conflict = _command(commands, "conflict", text, CONFLICT_OPTIONS)
    conflict.add_argument("model", metavar="MODEL", help=_MODEL)
    conflict.add_argument("out", metavar="OUT", nargs="?", help=f"write them to {_OUT}")
    conflict.add_argument("--json", action="store_true", help="print one JSON object")

    text = "try record sizes, and budgets up to the one given, for a minute or --time-limit"
    tune = _command(commands, "tune", text, TUNE_OPTIONS)
    tune.add_argument("model", metavar="MODEL", help=_MODEL)
    tune.add_argument("--record-sizes", metavar="N,N,...", help="default: 5,10,20,40,80")
    tune.add_argument("--plot", metavar="FILE", help="write time against budget to an .svg file")
    tune.add_argument("--json", action="store_true", help="print one JSON object")
    return parser


def _command(commands: Any, name: str, text: str, options: Sequence[str]) -> Any:
    # No abbreviations: a later option would break the scripts that used them.
    parser = commands.add_parser(name, help=text, description=text, allow_abbrev=False)
    for field in dataclasses.fields(Options):
        if field.name in options:
            metavar = field.metadata["metavar"]
            kind = {"metavar": metavar} if metavar else {"action": "store_true"}
            parser.add_argument(flag(field.name), help=field.metadata["help"], **kind)
    return parser
