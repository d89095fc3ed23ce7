"""Answers from other libraries."""

import choix
import networkx as nx
import numpy as np


def digraph(flows):
    graph = nx.DiGraph()
    graph.add_nodes_from(range(flows.n_firms))
    moved = flows.weight > 0
    graph.add_edges_from(zip(flows.origin[moved].tolist(), flows.destination[moved].tolist(), strict=True))
    return graph


def largest(components, person_years):
    return max(components, key=lambda firms: (len(firms), person_years[list(firms)].sum(), -min(firms)))


def members(mask):
    return set(np.flatnonzero(mask).tolist())


def partition(labels):
    return {frozenset(members(labels == label)) for label in np.unique(labels)}


def choix_values(flows, ranked, nonemployment=None):
    """The ranked firms' values, centred, and then nonemployment's if it is given. A hire is a win."""
    wins = np.zeros((flows.n_firms, flows.n_firms))
    np.add.at(wins, (flows.destination, flows.origin), flows.weight)
    np.fill_diagonal(wins, 0)
    wins = wins[np.ix_(ranked, ranked)]
    if nonemployment is not None:
        wins = np.block([[wins, nonemployment.hires[ranked, None]], [nonemployment.exits[ranked], 0]])
    values = choix.lsr_pairwise_dense(wins)
    return values - values[: ranked.sum()].mean()
