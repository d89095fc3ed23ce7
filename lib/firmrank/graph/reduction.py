"""Exact state reduction (Grassmann, Taksar and Heyman 1985), for the graphs that defeat iteration.

To remove a state, pass each flow into it on to its destinations, in proportion to its exits. The other
states keep their x, and its own follows from theirs. Nothing is subtracted, so every flow keeps its relative
accuracy. By the Markov chain tree theorem, x is a sum of products of one exit from each state: the error in
log x is at most the sum over states of the relative error in their exits.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from firmrank.arrays import Bools, Floats
from firmrank.errors import ConvergenceError
from firmrank.graph.solver import Solution

# Dense reduction takes time cubic in the states.
MAX_DENSE_STATES = 2000
# New entries that sparse reduction may create, roughly.
_FILL = 20_000_000
_PRECISION = np.finfo(np.longdouble)


@dataclass(frozen=True)
class _Round:
    removed: Bools
    inflow: sparse.csr_matrix
    """Takes the x of the states that stayed to the x of those removed."""


class Reduction:
    """Removes the states with few links, in rounds, and leaves the flows among the rest as `core`."""

    def __init__(self, matrix: sparse.csr_matrix) -> None:
        self.core = matrix.astype(np.longdouble)
        self._rounds: list[_Round] = []
        self._roundings = 0
        max_fill = max(16, _FILL // matrix.shape[0])
        random = np.random.default_rng(0)
        while self.core.shape[0] > 1 and (removed := _unlinked_states(self.core, max_fill, random)).any():
            self._remove(removed)

    def expand(self, core: Solution) -> Solution:
        """The solution for all states, from the solution for the core."""
        x = core.x.astype(np.longdouble)
        for step in reversed(self._rounds):
            wider = np.empty(len(step.removed), dtype=np.longdouble)
            wider[~step.removed], wider[step.removed] = x, step.inflow @ x
            x = _in_range(wider)
        return Solution(x, core.error_bound + float(4 * self._roundings * _PRECISION.eps))

    def _remove(self, removed: Bools) -> None:
        staying = self.core[~removed]
        onward = staying[:, removed]
        exits = onward.T @ np.ones(onward.shape[0], dtype=np.longdouble)
        inflow = self.core[removed][:, ~removed]
        inflow.data /= np.repeat(exits, np.diff(inflow.indptr))
        _in_range(np.array([inflow.data.min(), inflow.data.min() * onward.data.min()]))
        self._roundings += self.core.nnz + len(removed) * (int(np.bincount(onward.indices).max()) + 3)
        self._rounds.append(_Round(removed, inflow))
        merged = staying[:, ~removed] + onward @ inflow
        self.core = (sparse.triu(merged, 1) + sparse.tril(merged, -1)).tocsr()


def solve_dense(matrix: sparse.csr_matrix) -> Solution:
    """Remove every state but the first, one at a time."""
    flows = matrix.toarray().astype(np.longdouble)
    size = len(flows)
    for last in range(size - 1, 0, -1):
        onward, inflow = flows[:last, last], flows[last, :last]
        inflow /= onward.sum()
        least = inflow[inflow > 0].min()
        _in_range(np.array([least, least * onward[onward > 0].min()]))
        flows[:last, :last] += np.outer(onward, inflow)
    x = np.ones(size, dtype=np.longdouble)
    for state in range(1, size):
        x[state] = flows[state, :state] @ x[:state]
    return Solution(_in_range(x), float((size + 3) ** 3 * _PRECISION.eps))


def _unlinked_states(matrix: sparse.csr_matrix, max_fill: int, random: np.random.Generator) -> Bools:
    """States that are cheap to remove and have no flow between them, so that they can go together."""
    size = matrix.shape[0]
    fill = np.diff(matrix.indptr) * np.bincount(matrix.indices, minlength=size)
    chosen = fill <= max_fill
    cheap = np.flatnonzero(chosen)
    priority = fill[cheap] + random.random(len(cheap))
    links = matrix[cheap][:, cheap].tocoo()
    chosen[cheap[np.where(priority[links.row] > priority[links.col], links.row, links.col)]] = False
    return chosen


def _in_range(values: Floats) -> Floats:
    if not (np.isfinite(values).all() and values.min() > _PRECISION.tiny / _PRECISION.eps):
        raise ConvergenceError("the values span more orders of magnitude than this machine's numbers hold")
    return values
