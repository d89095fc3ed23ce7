"""Text from a user's file, made fit for a message. A worker's identifier may be a social security number."""

import re
from collections.abc import Collection

_LONGEST = 40
_DIGIT = re.compile(r"\d")


def shape(text: str) -> str:
    return _DIGIT.sub("#", text)


def masked(text: str, worker_ids: Collection[str] = (), digits: int = 7) -> str:
    """Hide the digits of a long number, and of anything shaped like the workers' identifiers.

    A shifted row can put an identifier in any column.
    """
    if len(text) > 2 and text in worker_ids:
        return "#" * min(len(text), _LONGEST)
    looks_like_id = len(text) > 4 and any(
        shape(text) == shape(known) for known in worker_ids if len(known) == len(text)
    )
    if looks_like_id or len(_DIGIT.findall(text)) >= digits:
        text = shape(text)
    text = "".join(character if character.isprintable() else "?" for character in text[: _LONGEST + 1])
    return text if len(text) <= _LONGEST else text[:_LONGEST] + "..."
