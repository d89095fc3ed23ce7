"""Spark's blocks in this process, through the same packing, parcels and sums, so that tests need no JVM."""

from dataclasses import dataclass

from firmrank.runtime.in_process import shuffle_in_process
from firmrank.runtime.packing import pack, unpack
from firmrank.runtime.sums import add_up


@dataclass(frozen=True)
class LocalBlocks:
    blocks: list

    def map(self, function, kind):
        return LocalBlocks([unpack(pack(function(block)), kind) for block in self.blocks])

    def tally(self, function, finish=None):
        totals = add_up(function(block) for block in self.blocks)
        return dict(finish(totals)) if finish else totals


def shuffle_locally(tables, partitions, form, kind):
    return LocalBlocks(list(shuffle_in_process([tables], partitions, form))).map(lambda block: block, kind)
