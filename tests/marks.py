"""Parameters that run only with --slow, or only with $DISKLP_THOROUGH."""

import os

import pytest

THOROUGH = bool(os.environ.get("DISKLP_THOROUGH"))


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def quick_for(chosen, values):
    """Parameters of one argument, of which only the `chosen` run without --slow."""
    return [value if value in chosen else slow(value) for value in values]


def batches(quick, usual, thorough):
    """Numbers of batches of seeds: so many without --slow, with it, and with $DISKLP_THOROUGH."""
    return quick_for(range(quick), range(thorough if THOROUGH else usual))
