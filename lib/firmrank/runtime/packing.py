"""Dataclasses of arrays, and Arrow tables, to bytes and back.

The bytes are Arrow IPC, never pickle: they are saved in shared folders, and must not run code when read.
"""

import dataclasses
import json
from collections.abc import Iterator
from functools import cache
from typing import Any, TypeVar, get_type_hints

import numpy as np
import pyarrow as pa

Packed = TypeVar("Packed")

_OPTIONS = pa.ipc.IpcWriteOptions(compression="lz4", use_threads=False)


def pack_table(table: pa.Table) -> bytes:
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, table.schema, options=_OPTIONS) as writer:
        writer.write_table(table)
    return sink.getvalue().to_pybytes()


def unpack_table(data: bytes | pa.Buffer) -> pa.Table:
    return pa.ipc.open_stream(data, options=pa.ipc.IpcReadOptions(use_threads=False)).read_all()


def pack(value: Any) -> bytes:
    """Fields may be NumPy arrays, Arrow arrays, Arrow tables, or such dataclasses in turn."""
    fields, columns = [], []
    for name, leaf in _leaves(value):
        metadata = {}
        if isinstance(leaf, np.ndarray):
            metadata["shape"] = json.dumps(leaf.shape)
            leaf = pa.array(leaf.ravel())
        elif isinstance(leaf, pa.Table):
            leaf = pa.array([pack_table(leaf)], pa.binary())
            metadata["table"] = ""
        elif isinstance(leaf, pa.ChunkedArray):
            leaf = leaf.combine_chunks()
        column = pa.LargeListArray.from_arrays([0, len(leaf)], leaf)
        fields.append(pa.field(name, column.type, metadata=metadata))
        columns.append(column)
    return pack_table(pa.table(columns, schema=pa.schema(fields)))


def unpack(data: bytes | pa.Buffer, kind: type[Packed]) -> Packed:
    return _assemble(unpack_table(data), kind, "")


def _leaves(value: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for field in dataclasses.fields(value):
        item = getattr(value, field.name)
        if dataclasses.is_dataclass(item):
            yield from _leaves(item, f"{prefix}{field.name}.")
        else:
            yield prefix + field.name, item


_field_types = cache(get_type_hints)


def _assemble(table: pa.Table, kind: Any, prefix: str) -> Any:
    values = {}
    for name, field_type in _field_types(kind).items():
        if dataclasses.is_dataclass(field_type):
            values[name] = _assemble(table, field_type, f"{prefix}{name}.")
            continue
        leaf = table[prefix + name].chunk(0).flatten()
        metadata = table.field(prefix + name).metadata or {}
        if b"shape" in metadata:
            leaf = leaf.to_numpy(zero_copy_only=False).reshape(json.loads(metadata[b"shape"]))
        elif b"table" in metadata:
            leaf = unpack_table(leaf[0].as_buffer())
        values[name] = leaf
    return kind(**values)
