"""Strongly connected sets by GraphFrames."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from graphframes import GraphFrame
from py4j.protocol import Py4JJavaError
from pyspark.sql import DataFrame, SparkSession

from firmrank.arrays import Ints
from firmrank.errors import FirmrankError
from firmrank.graph.blocks import Block
from firmrank.graph.outline import Outline
from firmrank.graph.spark_blocks import SparkBlocks
from firmrank.storage.filesystem import resolve

# GraphFrames stops by itself when it is done. Stopped sooner, it silently returns singletons.
_UNLIMITED_ROUNDS = 2**31 - 1


def strong_components_on_spark(spark: SparkSession, blocks: SparkBlocks, outline: Outline, scratch_uri: str) -> Ints:
    """A label for each firm. Firms that the outline shows to be strongly connected enter as one vertex."""
    inner, outer = outline.components()
    n_firms = len(inner)
    on_a_cycle = np.bincount(outer)[outer] > 1
    if not on_a_cycle.any():
        return np.arange(n_firms)
    vertex = np.full(n_firms, -1)
    vertex[on_a_cycle] = np.unique(inner[on_a_cycle], return_inverse=True)[1]
    n_vertices = int(vertex.max()) + 1

    path = resolve(scratch_uri, spark) / f"edges-{uuid.uuid4().hex}"
    schema = "src long, dst long"
    with blocks.mapped(_edges, (vertex, outer)) as edges:
        pairs = edges.flatMap(lambda array: array.tolist())
        spark.createDataFrame(pairs, schema, verifySchema=False).write.parquet(path.uri)
    component = _components(spark, n_vertices, spark.read.schema(schema).parquet(path.read_uri))
    return np.where(on_a_cycle, component[vertex], n_vertices + np.arange(n_firms))


def _edges(block: Block, argument: tuple[Ints, Ints]) -> Ints:
    """The distinct links between vertices that may lie on a cycle."""
    vertex, outer = argument
    links = block.matrix.tocoo()
    origin, destination = links.col, block.rows[links.row]
    kept = (outer[origin] == outer[destination]) & (vertex[origin] != vertex[destination])
    return np.unique(np.column_stack([vertex[origin[kept]], vertex[destination[kept]]]), axis=0)


def _components(spark: SparkSession, n_vertices: int, edges: DataFrame) -> Ints:
    # Each round is a job with a task for each partition, so a small graph should have just one.
    partitions = min(1 + n_vertices // 100_000, spark.sparkContext.defaultParallelism)
    graph = GraphFrame(spark.range(n_vertices, numPartitions=partitions), edges.coalesce(partitions))
    try:
        with _releasing_graphx_caches(spark):
            result = graph.stronglyConnectedComponents(maxIter=_UNLIMITED_ROUNDS)
            try:
                labels = np.array(result.select("id", "component").collect())
            finally:
                result.unpersist()
    except Py4JJavaError as error:
        if "StackOverflowError" not in str(error):
            raise
        raise FirmrankError(
            "GraphFrames ran out of stack while finding the strongly connected set, because the flows hold "
            "very long chains of firms. Set graph.engine=driver, which has no such limit."
        ) from None
    return labels[np.argsort(labels[:, 0]), 1]


@contextmanager
def _releasing_graphx_caches(spark: SparkSession) -> Iterator[None]:
    """GraphX leaves its intermediate graphs cached, and PySpark has no public way to list them."""
    context = spark.sparkContext._jsc
    before = set(context.getPersistentRDDs().keys())
    try:
        yield
    finally:
        for identifier, rdd in context.getPersistentRDDs().items():
            if identifier not in before:
                rdd.unpersist(False)
