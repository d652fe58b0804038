from fractions import Fraction
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tempseg.base.threads import NEVER
from tempseg.density import flow
from tempseg.density.balance import balance
from tempseg.density.exact import densest
from tempseg.density.peel import Edges, degrees, peel
from tests.helpers import random_log
from tests.oracles import brute

graphs = st.integers(2, 9).flatmap(
    lambda nodes: st.sets(st.sampled_from(list(combinations(range(nodes), 2))), min_size=1)
)


def as_edges(pairs):
    left, right = np.array([tuple(pair) for pair in pairs], np.int32).T.copy()
    return Edges(left, right, int(max(left.max(), right.max())) + 1)


@settings(max_examples=300)
@given(graphs, st.sampled_from([0, 0.5, 1]))
def test_finds_the_largest_densest_subgraph_from_any_true_floor(pairs, share):
    density, members = brute.densest(pairs)
    nodes, edge_count = densest(as_edges(pairs), float(density) * share)
    assert nodes.tolist() == sorted(members)
    assert Fraction(edge_count, len(nodes)) == density


@given(graphs, st.integers(1, 5))
def test_peeling_keeps_the_core(pairs, min_degree):
    edges = as_edges(pairs)
    rest, degree = peel(edges, degrees(edges), min_degree)
    kept = nx.Graph(zip(rest.left.tolist(), rest.right.tolist(), strict=True))
    assert all(kept.has_edge(*edge) for edge in nx.k_core(nx.Graph(list(pairs)), min_degree).edges)
    assert all(degree[node] == count for node, count in kept.degree)


@pytest.mark.parametrize("seed", range(25))
def test_no_denser_subgraph_by_an_independent_flow(seed):
    pairs = brute.simple_edges(random_log(seed, 100 + 30 * seed, 150, 1, skew=1 + seed % 3))
    nodes, edge_count = densest(as_edges(pairs), 0.0)
    assert sum(pair <= set(nodes.tolist()) for pair in pairs) == edge_count
    network = nx.DiGraph()
    for pair in pairs:
        network.add_edge("in", pair, capacity=len(nodes))
        for node in pair:
            network.add_edge(pair, node)
            network.add_edge(node, "out", capacity=edge_count)
    assert nx.maximum_flow_value(network, "in", "out") == len(pairs) * len(nodes)


@pytest.mark.parametrize("seed", range(30))
def test_a_dense_graph_checked_on_a_sample_has_the_answer_of_the_whole_flow(seed):
    """Every third graph is two equal halves, so that the largest densest subgraph is not the only one."""
    rng = np.random.default_rng(seed)
    chances = np.minimum(1, 0.15 + 1.5 * rng.random(130) ** (0.3 + seed % 2))
    pairs = np.argwhere(np.triu(rng.random((130, 130)) < np.outer(chances, chances), 1))
    pairs = rng.permutation(np.concatenate([pairs, pairs + 130]) if seed % 3 == 0 else pairs)
    nodes, edge_count = densest(as_edges(pairs), 0.0)
    assert np.isin(pairs, nodes).all(axis=1).sum() == edge_count
    edges, halves = as_edges(pairs), np.full(len(pairs), 0.5, np.float32)
    marks, denser = flow.min_cut(edges, degrees(edges), halves, len(nodes), edge_count, NEVER)
    assert not denser and np.flatnonzero(marks).tolist() == nodes.tolist()


@settings(max_examples=200)
@given(graphs, st.integers(0, 1000), st.integers(-3, 3))
def test_a_sample_never_passes_a_false_bound_whatever_its_guess(pairs, seed, offset):
    density, members = brute.densest(pairs)
    edges, rng = as_edges(pairs), np.random.default_rng(seed)
    shares = rng.choice(np.array([0, 0.3, 1], np.float32), len(pairs))
    guess = rng.integers(0, 2, edges.nodes, np.int32)
    unit, capacity = 10 * density.denominator, 10 * density.numerator + offset
    marks, denser = flow.cut_by_sample(edges, shares, unit, capacity, guess, NEVER)
    assert denser or offset > 0 or (offset == 0 and marks[list(members)].all())


N = 200_000
PATH = [(node, node + 1) for node in range(N)]


@pytest.mark.parametrize(
    "pairs",
    [
        pytest.param(lambda: PATH, id="path"),
        pytest.param(lambda: [(0, leaf) for leaf in range(1, N)], id="star"),
        pytest.param(lambda: [*PATH, (0, N), (0, N // 3)], id="cycle with a chord"),
        pytest.param(lambda: [(i, i + 2) for i in range(N - 2)] + PATH[::2], id="ladder"),
        pytest.param(lambda: [(hub, leaf) for hub in range(3) for leaf in range(3, N)], id="three hubs"),
    ],
)
def test_large_graphs_that_are_their_own_densest_subgraph(pairs):
    edges = as_edges(pairs())
    expected = edges.nodes, len(edges.left)
    nodes, edge_count = densest(edges, 0.0)
    assert (len(nodes), edge_count) == expected


@pytest.mark.parametrize("width", [3, 8])
def test_load_crosses_a_band_in_a_few_passes(width, monkeypatch):
    """Each node meets its next few. All the room is at the two ends, and must be reached at full capacity."""
    rng = np.random.default_rng(width)
    names = rng.permutation(20_000)
    pairs = np.concatenate([np.stack([names[:-step], names[step:]], 1) for step in range(1, width + 1)])
    edges, passes, discharge = as_edges(rng.permutation(pairs)), [], flow._discharge
    monkeypatch.setattr(flow, "_discharge", lambda *arguments: passes.append(1) or discharge(*arguments))
    monkeypatch.setattr(flow, "_settle", flow._settle.py_func)
    degree = degrees(edges)
    marks, denser = flow.min_cut.py_func(edges, degree, balance(edges, degree)[0], 20_000, len(pairs))
    assert marks.all() and not denser and 0 < len(passes) < 30


def test_one_edge_tells_two_cliques_apart():
    pairs = [*combinations(range(300), 2), *combinations(range(300, 600), 2)]
    assert len(densest(as_edges(pairs), 0.0)[0]) == 600
    assert densest(as_edges(pairs[1:]), 0.0)[0].tolist() == list(range(300, 600))
