"""A path on some file system, and all that is the same on every one."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath
from typing import BinaryIO

from typing_extensions import Self

_GLOB_CHARACTER = re.compile(r"[\\*?\[\]{}]")
_ALTERNATIVES = re.compile(r"\{([^{}]*)\}")
_HIDDEN = ("_", ".")


@dataclass(frozen=True)
class FileInfo:
    location: "Location"
    size: int
    modified: float
    """Seconds since 1970."""
    stamp: str = ""
    """Where the file system has one, a mark that every write changes, even if `modified` is set back."""


@dataclass(frozen=True)
class Location(ABC):
    """Failures are OSErrors on every file system. Writing makes the folders that it needs."""

    _root: str
    """The scheme and authority, such as `hdfs://name:8020`."""
    _path: PurePosixPath

    def __truediv__(self, name: str) -> Self:
        return replace(self, _path=self._path / name)

    def __str__(self) -> str:
        return self.uri

    @property
    def name(self) -> str:
        return self._path.name

    @property
    def parent(self) -> Self:
        return replace(self, _path=self._path.parent)

    @property
    def uri(self) -> str:
        """For a Spark writer. Hadoop takes the text as it stands, so nothing is percent-encoded."""
        return f"{self._root}{self._path}"

    @property
    def read_uri(self) -> str:
        """For a Spark reader, which would take brackets and the like for a glob."""
        return self._root + _GLOB_CHARACTER.sub(r"\\\g<0>", str(self._path))

    @property
    def local_path(self) -> Path | None:
        return None

    @abstractmethod
    def exists(self) -> bool: ...

    @abstractmethod
    def is_dir(self) -> bool: ...

    @abstractmethod
    def mkdir(self) -> None:
        """Make the folder and its parents, unless they exist."""

    @abstractmethod
    def open(self) -> BinaryIO:
        """A seekable file to read."""

    @abstractmethod
    def write_bytes(self, data: bytes) -> None: ...

    @abstractmethod
    def write_atomically(self, data: bytes) -> None:
        """Readers see the old content or the new."""

    @abstractmethod
    def remove(self) -> None:
        """Delete the file or the whole folder, if there is one."""

    @abstractmethod
    def _names(self) -> list[str]:
        """What this folder holds."""

    @abstractmethod
    def _info(self) -> FileInfo: ...

    def read_bytes(self) -> bytes:
        with self.open() as file:
            return file.read()

    def children(self) -> list[Self]:
        """All that the folder holds, by name. Empty if this is not a folder."""
        return [self / name for name in sorted(self._names())] if self.is_dir() else []

    def files(self) -> list[FileInfo]:
        """The files that this file, folder or glob stands for, in order. Empty if there are none.

        As in Spark, folders and wildcards leave out names that start with `_` or `.`.
        """
        found = [info for match in self._matches() for info in match._walk()]
        return sorted(found, key=lambda info: info.location.uri)

    def _matches(self) -> list[Self]:
        if self.exists():
            return [self]
        if not _GLOB_CHARACTER.search(str(self._path)):
            return []
        return [match for folder in self.parent._matches() for match in folder._named(self.name)]

    def _named(self, pattern: str) -> list[Self]:
        if (self / pattern).exists():
            return [self / pattern]
        # Hadoop writes a negated class as [^a], and fnmatch as [!a].
        patterns = _without_braces(pattern.replace("[^", "[!"))
        return [
            child
            for child in self.children()
            if any(fnmatchcase(child.name, each) for each in patterns)
            and (pattern.startswith(_HIDDEN) or not child.name.startswith(_HIDDEN))
        ]

    def _walk(self) -> Iterator[FileInfo]:
        if not self.is_dir():
            yield self._info()
            return
        for name in self._names():
            if not name.startswith(_HIDDEN):
                yield from (self / name)._walk()


def _without_braces(pattern: str) -> list[str]:
    """`a{b,c}` gives `ab` and `ac`."""
    found = _ALTERNATIVES.search(pattern)
    if found is None:
        return [pattern]
    before, after = pattern[: found.start()], pattern[found.end() :]
    return [each for choice in found[1].split(",") for each in _without_braces(before + choice + after)]
