"""Slow, obvious answers about gain and profit. An edge is a frozenset of two nodes."""

from collections import Counter
from itertools import combinations, combinations_with_replacement


def node_sets(edges):
    nodes = sorted(set().union(*edges))
    return [set(some) for size in range(1, len(nodes) + 1) for some in combinations(nodes, size)]


def density(edges, members):
    return sum(edge <= set(members) for edge in edges) / len(members)


def gain(edges, members, worth):
    return density(edges, members) + sum(worth[node] for node in members)


def best_gain(edges, worth):
    return max(gain(edges, members, worth) for members in node_sets(edges))


def profit(graphs, subgraphs, lambda_, weight):
    """Subgraph i is a set of nodes of the graph graphs[i]."""
    counts = Counter(node for members in subgraphs for node in members)
    total = sum(density(edges, members) for edges, members in zip(graphs, subgraphs, strict=True))
    return total + lambda_ * sum(map(weight, counts.values()))


def best_static_profit(edges, k, lambda_, weight):
    choices = combinations_with_replacement(node_sets(edges), k)
    return max(profit([edges] * k, subgraphs, lambda_, weight) for subgraphs in choices)


def peel_by_generalised_degree(edges, worth):
    """Every best gain that Algorithm 3 can reach, whichever way it breaks ties."""

    def outcomes(members):
        if not members:
            return {0.0}
        if members not in seen:
            degree = {
                node: sum(node in edge and edge <= members for edge in edges) + 2 * len(members) * worth[node]
                for node in members
            }
            weakest = [node for node in members if degree[node] <= min(degree.values()) + 1e-12]
            here = gain(edges, members, worth)
            seen[members] = {max(here, later) for node in weakest for later in outcomes(members - {node})}
        return seen[members]

    seen = {}
    return outcomes(frozenset().union(*edges))
