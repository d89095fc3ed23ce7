"""Blocks of workers on Spark or in this process, behind one face."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from firmrank.runtime.exchange import Tables
from firmrank.runtime.sums import add_up


class AnyBlocks(Protocol):
    def map(self, function: Callable[[Any], Any], kind: Any) -> "AnyBlocks": ...

    def tally(self, function: Callable[[Any], Tables]) -> Tables: ...


@dataclass(frozen=True)
class InProcess:
    blocks: Sequence[Any]

    def map(self, function: Callable[[Any], Any], kind: Any) -> "InProcess":
        return InProcess([function(block) for block in self.blocks])

    def tally(self, function: Callable[[Any], Tables]) -> Tables:
        """One block's tables come as they are, so a key may repeat."""
        return function(self.blocks[0]) if len(self.blocks) == 1 else add_up(map(function, self.blocks))
