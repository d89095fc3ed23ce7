"""Make GraphFrames usable in a session. `python -m firmrank.runtime.jars [DIR]` fetches its jars."""

from __future__ import annotations

import argparse
import os
import shutil
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from firmrank.config.settings import SparkSettings
from firmrank.errors import SetupError
from firmrank.runtime.java import installed_spark_version
from firmrank.runtime.maven import Artifact, fetch

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

GROUP = "io.graphframes"
# By Spark's major version; Spark ships their other dependencies. The Python calls that we make (building a
# graph, and its strongly connected components) are the same in both releases.
JARS = {
    3: (
        Artifact(
            GROUP,
            "graphframes-spark3_2.12",
            "0.11.0",
            "c55c33315eab1cdfbd9017ed67a659b1c8f2b851818447ea17dd4f605f2a6c91",
        ),
        Artifact(
            GROUP,
            "graphframes-graphx-spark3_2.12",
            "0.11.0",
            "169fe4778aafb1dab84697f46ef85660677192edf8ea657eacc8794566eb4955",
        ),
    ),
    4: (
        Artifact(
            GROUP,
            "graphframes-spark4_2.13",
            "0.12.3",
            "a78958f7ea3ac89ed1ea9dbbd1546f403d94151e969bb0de96e33697a5f49f50",
        ),
        Artifact(
            GROUP,
            "graphframes-graphx-spark4_2.13",
            "0.12.3",
            "385ea9934bdeedff9cd4591df66ada45ce739148f15fe947a032886997626675",
        ),
    ),
}


def ensure_graphframes(spark: SparkSession, settings: SparkSettings) -> None:
    """Make GraphFrames usable from the calling thread, or raise SetupError saying how to get its jars."""
    if _is_loaded(spark):
        return
    try:
        _add_to_session(spark, find_or_fetch(spark.version, settings))
    except SetupError as error:
        coordinates = "{0.group}:{0.name}:{0.version}".format(jars_for(spark.version)[0])
        raise SetupError(
            f"GraphFrames is not available. {error} To get its jars, run `python -m firmrank.runtime.jars "
            "DIR` on a machine with a network and the same Spark, copy DIR here, and name it in "
            f"FIRMRANK_JARS or the setting spark.jars; or start Spark with `--packages {coordinates}`."
        ) from None


def jars_for(spark_version: str) -> tuple[Artifact, ...]:
    return JARS[int(spark_version.partition(".")[0])]


def find_or_fetch(spark_version: str, settings: SparkSettings) -> list[Path]:
    """The jars from the first folder that has them all, fetched into the cache if none does."""
    artifacts = jars_for(spark_version)
    named = [Path(name).expanduser() for name in (settings.jars, os.environ.get("FIRMRANK_JARS")) if name]
    for folder in named:
        if not _missing(artifacts, folder):
            return [folder / artifact.file_name for artifact in artifacts]
    try:
        return fill(cache_folder(), artifacts)
    except SetupError as error:
        lacks = [f"{folder} has no intact {_missing(artifacts, folder)[0].file_name}." for folder in named]
        raise SetupError(" ".join([*lacks, str(error)])) from None


def fill(folder: Path, artifacts: tuple[Artifact, ...]) -> list[Path]:
    """Fetch whichever jars the folder lacks or holds damaged."""
    for artifact in _missing(artifacts, folder):
        fetch(artifact, folder)
    return [folder / artifact.file_name for artifact in artifacts]


def cache_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache").expanduser() / "firmrank" / "jars"


def _missing(artifacts: tuple[Artifact, ...], folder: Path) -> list[Artifact]:
    def is_intact(artifact: Artifact) -> bool:
        try:
            return artifact.matches((folder / artifact.file_name).read_bytes())
        except OSError:
            return False

    return [artifact for artifact in artifacts if not is_intact(artifact)]


def _add_to_session(spark: SparkSession, jars: list[Path]) -> None:
    """ADD JAR reaches the executors, and the class loader through which GraphFrames finds its classes."""
    from pyspark import SparkFiles
    from pyspark.errors import PySparkException

    # ADD JAR mangles spaces and % in a path, so it gets copies in Spark's own temporary folder.
    staging = Path(SparkFiles.getRootDirectory(), "firmrank-jars")
    staging.mkdir(exist_ok=True)
    for jar in jars:
        copy = staging / jar.name
        if not copy.exists():
            shutil.copyfile(jar, copy)
        try:
            spark.sql(f"ADD JAR '{copy.as_uri()}'")
        except PySparkException as error:
            raise SetupError(f"This session refuses ADD JAR ({type(error).__name__}).") from None
    if not _is_loaded(spark):
        raise SetupError("Its classes do not load: look for a lone or mismatched jar on the classpath.")


def _is_loaded(spark: SparkSession) -> bool:
    from py4j.protocol import Py4JJavaError

    jvm: Any = spark._jvm
    loader = jvm.Thread.currentThread().getContextClassLoader()
    try:
        # Listing the methods loads the types that they return, some of which are in the second jar.
        loader.loadClass("org.graphframes.GraphFrame").getDeclaredMethods()
    except Py4JJavaError:
        return False
    return True


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="python -m firmrank.runtime.jars", description="Fetch GraphFrames for the installed Spark."
    )
    parser.add_argument(
        "folder", nargs="?", type=Path, metavar="DIR", help="default: $FIRMRANK_JARS, or the user's cache"
    )
    folder = parser.parse_args(argv).folder or Path(os.environ.get("FIRMRANK_JARS") or cache_folder())
    try:
        print(*fill(folder.expanduser(), jars_for(installed_spark_version())), sep="\n")
    except SetupError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
