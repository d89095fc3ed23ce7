"""Hashes that are the same on every machine and in every release."""

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

Hashes = NDArray[np.uint64]

_ALL_BITS = np.uint64(2**64 - 1)
DIGEST_PARTS = ("digest0", "digest1", "digest2")


def scramble(values: Hashes) -> Hashes:
    """The finalizer of SplitMix64 (Steele, Lea and Flood, 2014): one-to-one, and every bit moves all."""
    values = (values ^ (values >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    values = (values ^ (values >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return values ^ (values >> np.uint64(31))


def hash_text(texts: pa.Array | pa.ChunkedArray, seed: int = 0) -> Hashes:
    """A 64-bit hash of each text's UTF-8 bytes. Arrow has no such kernel, and pandas' is ten times slower."""
    if len(texts) == 0:
        return np.empty(0, np.uint64)
    texts = texts.cast(pa.large_string())
    if isinstance(texts, pa.ChunkedArray):
        texts = texts.combine_chunks()
    _, offset_buffer, data_buffer = texts.buffers()
    offsets = np.frombuffer(offset_buffer, np.int64)[texts.offset : texts.offset + len(texts) + 1]
    data = np.zeros(offsets[-1] - offsets[0] + 8, np.uint8)
    if len(data) > 8:
        data[:-8] = np.frombuffer(data_buffer, np.uint8)[offsets[0] : offsets[-1]]
    word_at_byte: Hashes = np.ndarray((len(data) - 7,), "<u8", data, strides=(1,))

    position, remaining = offsets[:-1] - offsets[0], np.diff(offsets)
    hashes = scramble(remaining.astype(np.uint64) + scramble(np.array([seed + 1], np.uint64)))
    rows = np.arange(len(texts))
    while len(rows):
        if remaining.min() <= 0:
            unfinished = remaining > 0
            rows, position, remaining = rows[unfinished], position[unfinished], remaining[unfinished]
            continue
        spare_bits = (8 * np.maximum(8 - remaining, 0)).astype(np.uint64)
        hashes[rows] = scramble(hashes[rows] ^ (word_at_byte[position] & (_ALL_BITS >> spare_bits)))
        position, remaining = position + 8, remaining - 8
    return hashes


def hash_column(column: pa.Array | pa.ChunkedArray) -> Hashes:
    if pa.types.is_integer(column.type):
        return scramble(np.asarray(column).astype(np.uint64))
    return hash_text(column)


def digest_parts(table: pa.Table) -> dict[str, NDArray[np.float64]]:
    """Each row's hash, in parts small enough to add up exactly. Their sums identify the rows in any order."""
    hashes = np.zeros(table.num_rows, np.uint64)
    for column in table.columns:
        if pa.types.is_floating(column.type):
            own = column.to_numpy().astype(np.float64).view(np.uint64)
        else:
            own = hash_text(column.cast(pa.string()).fill_null(""))
        hashes = scramble(hashes ^ own) + np.uint64(1)
    return {
        name: (hashes >> np.uint64(21 * k) & np.uint64(2**21 - 1)).astype(float) for k, name in enumerate(DIGEST_PARTS)
    }
