"""Text from a user's file, made fit for a message. A worker's identifier may be a social security number."""

import re
from collections.abc import Collection

_LONGEST, _LONG_NUMBER = 40, 7
_DIGIT, _LETTER, _WORD = re.compile(r"\d"), re.compile(r"[^\W\d_]"), re.compile(r"\w+")


def shape(text: str) -> str:
    """# for each digit, and x for each letter."""
    return _LETTER.sub("x", _DIGIT.sub("#", text))


def has_digit(text: str) -> bool:
    return _DIGIT.search(text) is not None


def could_be_identifier(text: str) -> bool:
    """For a text that should be a column's name or a state."""
    return len(text) > 3 and has_digit(text)


def masked(text: str, worker_ids: Collection[str] = ()) -> str:
    """Give only the shape of a long number, and of anything that holds a word like the workers' identifiers.

    A shifted row can put an identifier in any column.
    """
    if len(_DIGIT.findall(text)) >= _LONG_NUMBER or _holds_identifier(text, worker_ids):
        text = shape(text)
    text = "".join(character if character.isprintable() else "?" for character in text[: _LONGEST + 1])
    return text if len(text) <= _LONGEST else text[:_LONGEST] + "..."


def _holds_identifier(text: str, worker_ids: Collection[str]) -> bool:
    """Whether a word has the length of an identifier, and no kind of character that identifiers lack."""
    lengths, kinds = set(map(len, worker_ids)), _kinds("".join(set("".join(worker_ids))))
    return any(len(word) in lengths and _kinds(word) <= kinds for word in (text, *_WORD.findall(text)))


def _kinds(text: str) -> set[str]:
    return {"#" if c.isdigit() else "X" if c.isupper() else "x" if c.isalpha() else c for c in text}
