"""Is there a Java on which the installed Spark can run? `python -m firmrank.runtime.java` says."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from firmrank.errors import SetupError

# Oldest and newest Java on which each major version of Spark runs. Java 21 closed the buffer access
# that Spark 3's Arrow needs, and Java 23 turned off a security call that Spark 4's Hadoop makes.
JAVA_RANGE = {3: (8, 20), 4: (17, 22)}
CURE = "install Java 17 (such as the package openjdk-17-jre-headless) and point JAVA_HOME at it"


def installed_spark_version() -> str:
    import pyspark

    return pyspark.__version__


def check_java(spark_version: str) -> None:
    """Raise SetupError, in one sentence, unless the Java that Spark would launch suits it."""
    oldest, newest = JAVA_RANGE[int(spark_version.partition(".")[0])]
    java = _find_java()
    version = _major_version(java)
    if not oldest <= version <= newest:
        raise SetupError(
            f"Spark {spark_version} needs Java {oldest} to {newest}, but {java} is Java {version}: {CURE}."
        )


def _find_java() -> str:
    """Search as Spark's launcher does: JAVA_HOME if it is set, and otherwise the PATH."""
    home = os.environ.get("JAVA_HOME")
    java = shutil.which("java", path=Path(home, "bin") if home else None)
    if java is None:
        where = f"JAVA_HOME ({home}) has no bin/java" if home else "there is none on the PATH"
        raise SetupError(f"Spark needs Java, but {where}: {CURE}.")
    return java


def _major_version(java: str) -> int:
    try:
        # The small heap lets the check run under a tight limit on virtual memory.
        said = subprocess.run(
            [java, "-Xmx32m", "-version"], capture_output=True, text=True, errors="replace", timeout=60
        ).stderr
    except (OSError, subprocess.TimeoutExpired):
        said = ""
    # Java 8 calls itself 1.8.
    found = re.search(r'version "(?:1\.)?(\d+)', said)
    if found is None:
        raise SetupError(f"Spark needs Java, but `{java} -version` fails: {CURE}.")
    return int(found[1])


if __name__ == "__main__":
    try:
        check_java(installed_spark_version())
    except SetupError as error:
        sys.exit(str(error))
