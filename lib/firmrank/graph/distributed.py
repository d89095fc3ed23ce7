"""The Spark engine. The pairs stay on the executors, and the driver holds vectors as long as the firms."""

from pyspark.sql import DataFrame

from firmrank.arrays import Floats
from firmrank.config.settings import GraphSettings
from firmrank.errors import ConvergenceError
from firmrank.graph.blocks import Blocks, LocalBlocks
from firmrank.graph.components import ranked_set
from firmrank.graph.flows import FlowValues, Nonemployment
from firmrank.graph.matrix import FlowMatrix
from firmrank.graph.outline import Outline
from firmrank.graph.solver import solve
from firmrank.graph.spark_blocks import cached, split_into_blocks
from firmrank.graph.spark_components import strong_components_on_spark
from firmrank.graph.states import States


def rank_on_spark(
    flows: DataFrame,
    n_firms: int,
    person_years: Floats | None,
    nonemployment: Nonemployment | None,
    settings: GraphSettings,
    scratch_uri: str,
) -> FlowValues:
    """Flow values of the largest strongly connected set, each right to `settings.tolerance`.

    `flows` has the columns origin, destination and weight. GraphFrames must be on the session's classpath.
    The caller deletes `scratch_uri` afterwards.
    """
    with cached(split_into_blocks(flows, n_firms)) as all_firms:
        outline = all_firms.reduce(Outline.of, None, Outline.merge)
        labels = strong_components_on_spark(flows.sparkSession, all_firms, outline, scratch_uri)
        states = States.of(ranked_set(labels, person_years, outline.n_pairs), nonemployment)
        restricted = all_firms.mapped(lambda block, kept: block.among(*kept), (states.ranked, states.size))
        with restricted as blocks, cached(blocks) as ranked_firms:
            return _solve(ranked_firms, states, settings)


def _solve(ranked_firms: Blocks, states: States, settings: GraphSettings) -> FlowValues:
    stores = [ranked_firms, LocalBlocks(states.nonemployment)] if states.nonemployment else [ranked_firms]
    matrix = FlowMatrix(states.size, stores, settings.max_products)
    try:
        solution = solve(matrix, settings.tolerance)
    except ConvergenceError as error:
        raise ConvergenceError(
            f"The flow values of {states.ranked.sum():,} firms could not be certified to "
            f"{settings.tolerance:g} in {matrix.products:,} products on Spark: {error}. "
            "Set graph.engine=driver, which has an exact method for hard graphs."
        ) from None
    return states.flow_values(solution, "spark", matrix.products)
