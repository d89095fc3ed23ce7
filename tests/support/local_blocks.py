"""Spark's blocks in this process, through the same packing, parcels and sums, so that tests need no JVM."""

from collections import defaultdict
from dataclasses import dataclass

from firmrank.runtime import exchange
from firmrank.runtime.packing import pack, unpack
from firmrank.runtime.sums import add_up


@dataclass(frozen=True)
class LocalBlocks:
    blocks: list

    def map(self, function, kind):
        return LocalBlocks([unpack(pack(function(block)), kind) for block in self.blocks])

    def save(self, folder):
        return self

    def tally(self, function, finish=None):
        totals = add_up(function(block) for block in self.blocks)
        return dict(finish(totals)) if finish else totals


def shuffle_locally(tables, partitions, form, kind):
    by_address = defaultdict(list)
    for parcel in exchange.parcels(tables, partitions):
        by_address[parcel["address"][0].as_py()].append(parcel)
    formed = [block for parcels in by_address.values() for block in form(exchange.open_parcels(parcels))]
    return LocalBlocks(formed).map(lambda block: block, kind)
