"""Identifiers and codes, as text."""

import pyarrow as pa
import pyarrow.compute as pc

from firmrank.arrays import Ints


def padded(numbers: Ints, width: int, prefix: str = "") -> pa.Array:
    digits = pc.utf8_lpad(pa.array(numbers).cast(pa.string()), width, "0")
    return pc.binary_join_element_wise(prefix, digits, "")


def firm_ids(codes: Ints) -> pa.Array:
    return padded(codes, 7, "F")


def worker_ids(numbers: Ints) -> pa.Array:
    return padded(numbers, 9, "W")
