"""Spark on demand, so that bad input is refused, and small jobs are done, without starting Java."""

import os
import sys
from contextlib import ExitStack
from typing import TYPE_CHECKING

from typing_extensions import Self

from firmrank.config.settings import SparkSettings
from firmrank.runtime.session import PARTITIONS, spark_session

if TYPE_CHECKING:
    from pyspark.sql import SparkSession


class Cluster:
    """A context in which a session may be started. One that was started ends with it."""

    def __init__(self, settings: SparkSettings) -> None:
        self._settings = settings
        self._stack = ExitStack()
        self._session: SparkSession | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._session = None
        self._stack.close()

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
