import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tempseg.density.exact import densest
from tempseg.density.peel import Edges
from tempseg.paper.appr_dens import sweep
from tests.oracles import brute, coverage
from tests.paper.helpers import busy_log, stream_of

pair_lists = brute.logs(nodes=8, rows=30).map(lambda log: [row[:2] for row in log])
epsilons = st.sampled_from([1e-12, 0.01, 0.1, 1.0, 2.0])


@given(pair_lists, epsilons)
def test_appr_dens_is_within_its_factor_after_every_insertion(pairs, eps):
    stream, edges = stream_of(pairs)
    gains, _ = sweep(stream, np.zeros(len(stream.nodes)), eps, 8)
    for count, gain in enumerate(gains, 1):
        best = float(brute.densest(edges[:count])[0])
        assert best / (2 * (1 + eps)) <= gain <= best + 1e-12


@given(pair_lists, epsilons, st.lists(st.sampled_from([0, 0, 0.01, 0.1, 0.4, 5]), min_size=8, max_size=8))
def test_appr_gen_dens_holds_a_real_subgraph_within_its_factor_after_every_insertion(pairs, eps, worth):
    stream, edges = stream_of(pairs)
    worth = np.array(worth, float)
    gains, _ = sweep(stream, worth[: len(stream.nodes)], eps, 8)
    for count, gain in enumerate(gains, 1):
        prefix, _ = stream_of(pairs[: stream.rows[count - 1] + 1])
        _, chosen = sweep(prefix, worth[: len(prefix.nodes)], eps, 8)
        assert gain == pytest.approx(coverage.gain(edges[:count], np.flatnonzero(chosen).tolist(), worth))
        assert gain * (3 + 2 * eps) >= coverage.best_gain(edges[:count], worth)


def _hard_graphs():
    clique = [(u, v) for u in range(12) for v in range(u)]
    path = [(node, node + 1) for node in range(20, 400)]
    lopsided = [(hub, leaf) for leaf in range(20, 150) for hub in range(6)]
    band = [(node, node + gap) for node in range(150) for gap in (1, 2, 3, 4)]
    heavy_tail = [row[:2] for row in busy_log(1, nodes=150, rows=1500)]
    return [path + clique, clique + lopsided, lopsided + clique, band, heavy_tail]


@pytest.mark.parametrize("pairs", _hard_graphs())
@pytest.mark.parametrize("eps", [0.01, 0.1, 2])
def test_the_factor_holds_on_graphs_that_peel_slowly(pairs, eps):
    stream, _ = stream_of(pairs)
    nodes = len(stream.nodes)
    gains, _ = sweep(stream, np.zeros(nodes), eps, nodes)
    for count, gain in enumerate(gains, 1):
        members, edges = densest(Edges(stream.left[:count].copy(), stream.right[:count].copy(), nodes), 0.0)
        assert gain - 1e-12 <= edges / len(members) <= 2 * (1 + eps) * gain
