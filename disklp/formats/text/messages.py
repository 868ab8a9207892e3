"""Pieces of a user's file inside a message of one line."""

_LONGEST = 60


def quoted(text: bytes) -> str:
    """In quotes, with control characters escaped and a long tail left out."""
    name = text.decode(errors="replace")
    return repr(name if len(name) <= _LONGEST else name[:_LONGEST] + "...")
