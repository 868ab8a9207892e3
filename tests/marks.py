"""Tests and parameters that run only with --slow, with $DISKLP_THOROUGH, or on some systems."""

import os

import pytest

from factor.ordering.metis_process import has_metis
from ooc.system.platform import system

THOROUGH = bool(os.environ.get("DISKLP_THOROUGH"))
linux_only = pytest.mark.skipif(system.name != "linux", reason="it tests a call of Linux's own")
needs_metis = pytest.mark.skipif(not has_metis(), reason="pymetis is not installed")


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def quick_for(chosen, values):
    """Parameters of one argument, of which only the `chosen` run without --slow."""
    return [value if value in chosen else slow(value) for value in values]


def batches(quick, usual, thorough):
    """Numbers of batches of seeds: so many without --slow, with it, and with $DISKLP_THOROUGH."""
    return quick_for(range(quick), range(thorough if THOROUGH else usual))
