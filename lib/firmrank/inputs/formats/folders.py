"""Columns that a file's folders give, as in `year=2004/quarter=3/part.parquet`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from urllib.parse import unquote

import pyarrow as pa

from firmrank.inputs.formats.part import Chunk, Piece
from firmrank.storage.filesystem import Location

_NULL = "__HIVE_DEFAULT_PARTITION__"


def folder_values(file: Location, stored: Sequence[str]) -> dict[str, str | None]:
    """From the unbroken run of `key=value` folders above the file. Its own columns win. Values stay text."""
    own, values = {name.casefold() for name in stored}, {}
    folder = file.parent
    while "=" in folder.name.strip("="):
        key, _, value = (unquote(text) for text in folder.name.partition("="))
        if key.casefold() not in own:
            values[key] = None if value == _NULL else value
        folder = folder.parent
    return dict(reversed(values.items()))


def base_folder(file: Location) -> Location:
    folder = file.parent
    while "=" in folder.name.strip("="):
        folder = folder.parent
    return folder


def split_positions(
    positions: Sequence[int], n_stored: int, values: Mapping[str, str | None]
) -> tuple[list[int], dict[int, str | None]]:
    """The positions that the file stores (at least one, for its length), and the rest with their values."""
    in_order = list(values.values())
    constants = {k: in_order[k - n_stored] for k in positions if k >= n_stored}
    return [k for k in positions if k < n_stored] or [0], constants


def with_constants(piece: Piece, constants: Mapping[int, str | None]) -> Iterator[Chunk]:
    for chunk in piece():
        added = {k: pa.repeat(pa.scalar(value, pa.string()), len(chunk)) for k, value in constants.items()}
        yield replace(chunk, columns={**chunk.columns, **added})
