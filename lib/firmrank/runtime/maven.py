"""Fetch a file from Maven Central, or from the mirror that the user's Maven settings name."""

import base64
import hashlib
import http.client
import os
import re
import shutil
import threading
import urllib.request
import uuid
from concurrent import futures
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO
from urllib.parse import unquote, urlsplit
from xml.etree import ElementTree

from firmrank.errors import SetupError

CENTRAL = "https://repo.maven.apache.org/maven2"
TIMEOUT_SECONDS = 10


@dataclass(frozen=True)
class Artifact:
    group: str
    name: str
    version: str
    sha256: str

    @property
    def file_name(self) -> str:
        return f"{self.name}-{self.version}.jar"

    @property
    def repository_path(self) -> str:
        return "/".join([*self.group.split("."), self.name, self.version, self.file_name])

    def matches(self, data: bytes) -> bool:
        return hashlib.sha256(data).hexdigest() == self.sha256


@dataclass(frozen=True)
class Repository:
    url: str
    login: str | None = field(default=None, repr=False)
    """`user:password`, for basic authentication."""


def fetch(artifact: Artifact, folder: Path) -> None:
    """Put the artifact in the folder, whole and verified, or raise SetupError and leave nothing."""
    partial = folder / f".{artifact.file_name}.{uuid.uuid4().hex}"
    data = _download(artifact, configured_repository())
    try:
        folder.mkdir(parents=True, exist_ok=True)
        try:
            partial.write_bytes(data)
            partial.replace(folder / artifact.file_name)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise SetupError(f"Cannot write to {folder}: {error.strerror}.") from None


def configured_repository() -> Repository:
    """Central's mirror, chosen as Maven does: one that names it beats one that matches a pattern."""
    settings = [_parse(path) for path in _settings_files() if os.access(path, os.R_OK)]
    mirrors = [mirror for root in settings for mirror in root.iterfind("{*}mirrors/{*}mirror")]
    named = [mirror for mirror in mirrors if _text(mirror, "mirrorOf") == "central"]
    matching = named or [mirror for mirror in mirrors if _covers_central(_text(mirror, "mirrorOf"))]
    if not matching:
        return Repository(CENTRAL)
    mirror = matching[0]
    if _text(mirror, "blocked") == "true":
        raise SetupError("Your Maven settings block Maven Central.")
    url = _text(mirror, "url").rstrip("/")
    login, at, _ = urlsplit(url).netloc.rpartition("@")
    if at:
        return Repository(url.replace(f"{login}@", "", 1), unquote(login))
    for server in (server for root in settings for server in root.iterfind("{*}servers/{*}server")):
        if _text(server, "id") == _text(mirror, "id") and _text(server, "username"):
            return Repository(url, f"{_text(server, 'username')}:{_text(server, 'password')}")
    return Repository(url)


def _download(artifact: Artifact, repository: Repository) -> bytes:
    try:
        request = urllib.request.Request(f"{repository.url}/{artifact.repository_path}")
        if repository.login:
            token = base64.b64encode(repository.login.encode()).decode()
            request.add_unredirected_header("Authorization", f"Basic {token}")
        with _open(request) as response:
            data = response.read()
    except (OSError, ValueError, http.client.HTTPException) as error:
        reason = getattr(error, "reason", error)
        raise SetupError(f"Cannot fetch {artifact.file_name} from {repository.url}: {reason}.") from None
    if not artifact.matches(data):
        raise SetupError(f"{artifact.file_name} from {repository.url} has the wrong SHA-256 checksum.")
    return data


def _open(request: urllib.request.Request) -> BinaryIO:
    """One deadline for an answer. urlopen's own leaves out the name lookup, and restarts at each address."""
    answer: futures.Future[BinaryIO] = futures.Future()

    def ask() -> None:
        try:
            answer.set_result(urllib.request.urlopen(request, timeout=TIMEOUT_SECONDS))
        except Exception as error:
            answer.set_exception(error)

    threading.Thread(target=ask, daemon=True).start()
    if not futures.wait([answer], TIMEOUT_SECONDS).done:
        raise TimeoutError("timed out")
    return answer.result()


def _settings_files() -> list[Path]:
    """The user's settings, then those of the Maven installation."""
    files = [Path("~/.m2/settings.xml").expanduser()]
    if home := os.environ.get("MAVEN_HOME"):
        files.append(Path(home, "conf", "settings.xml"))
    elif command := shutil.which("mvn"):
        files.append(Path(command).resolve().parent.parent / "conf" / "settings.xml")
    return files


def _parse(path: Path) -> ElementTree.Element:
    try:
        return ElementTree.parse(path).getroot()
    except (OSError, ElementTree.ParseError) as error:
        raise SetupError(f"Cannot read the Maven settings in {path}: {error}.") from None


def _covers_central(mirror_of: str) -> bool:
    patterns = {pattern.strip() for pattern in mirror_of.split(",")}
    return "!central" not in patterns and bool(patterns & {"central", "*", "external:*"})


def _text(element: ElementTree.Element, child: str) -> str:
    text = element.findtext(f"{{*}}{child}", "").strip()
    text = text.replace("${user.home}", os.environ.get("HOME", ""))
    return re.sub(r"\$\{env\.(\w+)\}", lambda found: os.environ.get(found[1], ""), text)
