"""Text as the report shows it."""

import re

_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


def filled(text: str, value: str, panel: str = "") -> str:
    """Not `str.format`, so that any other braces stay as they are."""
    text = value[:1].upper() + value[1:] + text.removeprefix("{value}") if text.startswith("{value}") else text
    return text.replace("{value}", value).replace("{Value}", value.capitalize()).replace("{panel}", panel)


def clipped(text: str, length: int) -> str:
    """A user's text on one line."""
    return _UNPRINTABLE.sub(" ", text if len(text) <= length else text[: length - 1] + "…")
