from itertools import combinations_with_replacement, pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tempseg.search.approx_dp import Arcs, approx_dp, sparsify, trace


@st.composite
def monotone_scores(draw):
    """score[a, b] is the best of some random spans inside [a, b), so it grows with the interval."""
    size = draw(st.integers(1, 14))
    point = st.integers(0, size - 1)
    score = np.zeros((size + 1, size + 1))
    for one, other, worth in draw(st.lists(st.tuples(point, point, st.integers(1, 50)), max_size=40)):
        first, last = sorted((one, other))
        around = score[: first + 1, last + 1 :]
        np.maximum(around, worth * (1 + last - first), out=around)
    return score


@given(monotone_scores(), st.integers(1, 4), st.sampled_from([0, 0.01, 0.1, 0.5, 1, 2]))
def test_approx_dp_is_within_one_plus_eps(score, k, eps):
    size = len(score) - 1

    def arcs_of(candidates, _levels):
        pairs = [(a, b) for a, last in zip(*candidates, strict=True) for b in range(a + 1, last + 1)]
        starts, ends = np.array(pairs).T.copy()
        return Arcs(starts, ends, score[starts, ends])

    levels = approx_dp(size, k, eps, arcs_of)
    best = max(
        sum(score[interval] for interval in pairwise((0, *cuts, size)))
        for cuts in combinations_with_replacement(range(size + 1), k - 1)
    )
    found = levels[-1].profit[-1]
    assert best / (1 + eps) - 1e-9 <= found <= best + 1e-9
    assert sum(levels[level].arcs.gains[arc] for level, arc in trace(levels)) == pytest.approx(found)


def test_few_candidates_are_alive_at_a_time():
    share = 0.05
    starts, last_ends = sparsify(np.arange(2001.0), share)
    alive = [np.count_nonzero((starts < point) & (point <= last_ends)) for point in range(2001)]
    assert max(alive) <= 2 / share + 3
