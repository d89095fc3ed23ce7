"""A pass over the persons that gives tables of sums: on Spark, or the same functions in this process."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import pyarrow as pa

from firmrank.runtime.blocks import Batches, Feed, shuffled, tally_feeds
from firmrank.runtime.exchange import Tables, open_parcels
from firmrank.runtime.sums import add_up

Step = Callable[[Tables], Iterable[Tables]]


@dataclass(frozen=True)
class OnSpark:
    feeds: Sequence[Feed]
    partitions: int

    def tally(self, *steps: Step) -> Tables:
        """Apply the steps to each chunk in turn, and add up what the last gives."""
        return tally_feeds(self._after(steps))

    def tally_together(self, before: Step, after: Step) -> Tables:
        """Between the steps, rows that share a first column are brought together."""
        return tally_feeds([Feed(shuffled(self._after([before]), self.partitions), partial(_received, after))])

    def _after(self, steps: Sequence[Step]) -> list[Feed]:
        return [Feed(feed.frame, partial(_read, feed.read, steps)) for feed in self.feeds]


@dataclass(frozen=True)
class InProcess:
    chunks: Sequence[Tables]

    def tally(self, *steps: Step) -> Tables:
        return add_up(_through(steps, self.chunks))

    def tally_together(self, before: Step, after: Step) -> Tables:
        parts = list(_through([before], self.chunks))
        names = {name for part in parts for name in part}
        return add_up(after({name: pa.concat_tables(part[name] for part in parts if name in part) for name in names}))


Persons = OnSpark | InProcess


def _through(steps: Sequence[Step], chunks: Iterable[Tables]) -> Iterator[Tables]:
    for chunk in chunks:
        yield from _through(steps[1:], steps[0](chunk)) if steps else [chunk]


def _read(read: Callable[[Batches], Iterable[Tables]], steps: Sequence[Step], batches: Batches) -> Iterator[Tables]:
    return _through(steps, read(batches))


def _received(step: Step, batches: Batches) -> Iterable[Tables]:
    return step(open_parcels(batches))
