"""Spark on demand, so that bad input is refused, and small jobs are done, without starting Java."""

import os
import sys
import traceback
from contextlib import ExitStack, suppress
from typing import TYPE_CHECKING

from typing_extensions import Self

from firmrank.config.settings import SparkSettings
from firmrank.errors import SparkError
from firmrank.runtime import failures
from firmrank.runtime.session import PARTITIONS, spark_session

if TYPE_CHECKING:
    from pyspark.sql import SparkSession


class Cluster:
    """A context in which a session may be started, and then ends. Spark's failures leave it as SparkError."""

    def __init__(self, settings: SparkSettings) -> None:
        self._settings = settings
        self._stack = ExitStack()
        self._session: SparkSession | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> None:
        self._session = None
        if error is not None and failures.is_from_spark(error):
            raise self._close_after(error) from None
        self._stack.close()

    def _close_after(self, error: BaseException) -> SparkError:
        """Java gives an error's text only while it runs, and its exit code only afterwards."""
        from pyspark import SparkContext

        text, java = failures.full_text(error), getattr(SparkContext._gateway, "proc", None)
        with suppress(Exception):
            self._stack.close()
        message = failures.explain_spark_failure(text, java.poll() if java else None)
        if self._settings.log_level == "OFF":
            return SparkError(f"{message} For the full trace, which may quote records, set spark.log_level=ERROR.")
        print(*traceback.format_tb(error.__traceback__), text, sep="", file=sys.stderr)
        return SparkError(message)

    @property
    def is_given(self) -> bool:
        """Whether the caller or spark-submit has set Spark up, and so decides what a plain path means."""
        context = getattr(sys.modules.get("pyspark"), "SparkContext", None)
        is_running = context is not None and context._active_spark_context is not None
        return is_running or "PYSPARK_GATEWAY_PORT" in os.environ

    def size_for(self, input_bytes: int) -> "SparkSession":
        self._session = self._stack.enter_context(spark_session(self._settings, input_bytes=input_bytes))
        return self._session

    @property
    def spark(self) -> "SparkSession":
        return self._session or self.size_for(0)

    @property
    def spark_version(self) -> str | None:
        """None if no session was needed."""
        return self._session.version if self._session else None

    @property
    def partitions(self) -> int:
        return int(self.spark.conf.get(PARTITIONS) or 1)
