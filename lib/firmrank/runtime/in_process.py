"""The shuffle of `blocks` without Spark, for inputs that one process reads sooner than Java starts."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from firmrank.runtime import exchange
from firmrank.runtime.exchange import Tables

Block = TypeVar("Block")


def shuffle_in_process(
    chunks: Iterable[Tables], partitions: int, form: Callable[[Tables], Iterable[Block]]
) -> Iterator[Block]:
    """All rows are held compressed, and one partition at a time in full."""
    by_address = defaultdict(list)
    for tables in chunks:
        for parcel in exchange.parcels(tables, partitions):
            by_address[parcel["address"][0].as_py()].append(parcel)
    for address in list(by_address):
        yield from form(exchange.open_parcels(by_address.pop(address)))
