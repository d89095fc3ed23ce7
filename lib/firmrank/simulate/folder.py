"""A simulation's folder. Its files have the names that users give real data, so none is lost by mistake."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from firmrank.errors import InputError
from firmrank.storage.filesystem import Location

_RECEIPT = "_simulation.json"
_UNFINISHED = "unfinished"


class SimulationFolder:
    """Keeps a receipt of the names and sizes that it wrote, and deletes only what matches the receipt."""

    def __init__(self, folder: Location) -> None:
        self._folder = folder
        self._receipt: dict[str, object] = {}

    def clear(self, names: Sequence[str]) -> None:
        """Remove an earlier simulation's files in this order, or nothing if any is someone else's."""
        if self._folder.exists() and not self._folder.is_dir():
            raise InputError(f"{self._folder} is a file. Give --out a folder.")
        earlier = self._earlier_receipt()
        foreign = [
            name
            for name in names
            if (self._folder / name).exists() and earlier.get(name) not in (_UNFINISHED, self._contents(name))
        ]
        if foreign:
            raise InputError(
                f"{self._folder} holds {', '.join(foreign)}, which a simulation did not write or which "
                "changed since. Nothing was overwritten. Give --out another folder, or move the files away."
            )
        for name in names:
            (self._folder / name).remove()

    @contextmanager
    def writing(self, name: str) -> Iterator[Location]:
        """The claim comes first, so that what a killed simulation leaves can be replaced."""
        self._note(name, _UNFINISHED)
        try:
            yield self._folder / name
        finally:
            self._note(name, self._contents(name))

    def _contents(self, name: str) -> dict[str, int]:
        return {file.location.name: file.size for file in (self._folder / name).files()}

    def _note(self, name: str, state: object) -> None:
        self._receipt[name] = state
        (self._folder / _RECEIPT).write_atomically(json.dumps(self._receipt).encode())

    def _earlier_receipt(self) -> dict[str, object]:
        try:
            receipt = json.loads((self._folder / _RECEIPT).read_bytes())
        except (OSError, ValueError):
            return {}
        return receipt if isinstance(receipt, dict) else {}
