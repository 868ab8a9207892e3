"""Parameters that run only with --slow."""

import pytest


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def quick_for(chosen, values):
    """Parameters of one argument, of which only the `chosen` run without --slow."""
    return [value if value in chosen else slow(value) for value in values]
