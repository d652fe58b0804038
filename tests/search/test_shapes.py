"""Logs whose shape is hard for a flow or for the bound."""

from itertools import combinations

import numpy as np
import pyarrow as pa
import pytest

import tempseg
from tests.helpers import table


def run(source, target, time, k, **settings):
    source, target, time = np.broadcast_arrays(source, target, time)
    log = pa.table({"source": source.copy(), "target": target.copy(), "time": time.copy()})
    return tempseg.segment(log, k, engine="local", lift=False, **settings)


@pytest.mark.parametrize("shape", ["star", "path"])
@pytest.mark.parametrize(("rows", "gap"), [(50_000, None), (1000, 0)])
def test_a_tree_is_best_cut_evenly(shape, rows, gap):
    steps = np.arange(rows)
    result = run(0 if shape == "star" else steps, steps + 1, steps, 5, gap=gap)
    optimum = 5 * (rows / 5) / (rows / 5 + 1)
    assert result.total_density - 1e-9 <= optimum <= result.upper_bound + 1e-9
    assert result.gap <= (1e-4 if gap is None else 0)


def test_one_pair_a_million_times():
    result = run(1, 2, np.arange(1_000_000), 5, gap=0)
    assert (result.total_density, result.gap, len(result.episodes)) == (2.5, 0, 5)
    assert result.edges["interactions"].sum() == 1_000_000


def test_two_nearly_equal_cliques():
    pairs = [*combinations(range(60), 2), *combinations(range(60, 120), 2)][1:]
    log = [(u, v, time) for time, (u, v) in enumerate(pairs)]
    one, two = (tempseg.segment(table(log), k, gap=0, engine="local") for k in (1, 2))
    assert sorted(one.members["node"]) == list(range(60, 120))
    assert two.total_density == pytest.approx(59 - 1 / 60) and two.gap == 0


def test_every_cut_ties():
    steps = np.arange(20_000)
    result = run(2 * steps, 2 * steps + 1, steps, 10, gap=0)
    assert (result.total_density, result.gap, len(result.episodes)) == (5, 0, 10)


@pytest.mark.parametrize("k", [1, 4, 10**9])
def test_a_single_timestamp(k, caplog):
    result = run([1, 1, 2, 3], [2, 3, 3, 4], 7, k)
    assert (result.total_density, result.gap, len(result.episodes)) == (1, 0, 1)
    assert ("fewer episodes" in caplog.text) == (k > 1)


def test_k_has_a_stated_limit():
    with pytest.raises(tempseg.InputError, match="limit is 1,000"):
        run(1, 2, np.arange(5000), 1001)
