import networkx as nx
import numpy as np
import pytest
from hypothesis import given

from tempseg.base.threads import Threads
from tempseg.density.intervals import score_intervals, solve
from tempseg.density.ordering import run_starts, sort_rows, time_order
from tempseg.density.rows import core, link_repeats, renumbered
from tests.helpers import all_intervals, local_engine, random_log
from tests.oracles import brute


@given(brute.logs(times=5))
def test_scores_are_exact_and_each_span_reaches_its_score(log):
    engine = local_engine(log)
    starts, ends = all_intervals(engine)
    scores = engine.score(starts, ends, np.zeros(len(starts)))
    assert (scores.lower == scores.upper).all()
    assert ((starts <= scores.span_start) & (scores.span_end <= ends)).all()
    for firsts, lasts in ((starts, ends), (scores.span_start, scores.span_end)):
        windows = zip(engine.times(firsts), engine.times(lasts - 1), strict=True)
        assert scores.lower.tolist() == [
            float(brute.densest(brute.simple_edges(log, *w))[0]) for w in windows
        ]


@pytest.mark.parametrize("threshold", [2, 3, 5])
def test_a_core_is_exact_above_its_threshold(threshold):
    engine = local_engine(random_log(1, 2000, 200, 25))
    starts, ends = all_intervals(engine)
    floors = np.zeros(len(starts))
    whole = score_intervals(engine.table, starts, ends, floors)[0]
    rows, _ = core(engine.table, 0, engine.rows, threshold, 0.0)
    thin = score_intervals(rows, starts, ends, floors)[0]
    served = whole > threshold - 1
    assert served.any()
    assert (thin[served] == whole[served]).all() and (thin <= whole).all()


@pytest.mark.parametrize("seed", range(20))
def test_a_window_keeps_every_row_of_its_core(seed):
    table = local_engine(random_log(seed, 1500, 40 + 30 * seed, 30, skew=2)).table
    first, last = table.position[[300, 1200]]
    rows, threshold = core(table, first, last, 1 + seed % 7, [0.0, 0.5][seed % 2])
    window = list(zip(*(column[first:last].tolist() for column in table[:3]), strict=True))
    members = nx.k_core(nx.Graph(row[:2] for row in window), threshold)
    kept = list(zip(rows.keys[rows.left], rows.keys[rows.right], rows.position, strict=True))
    assert set(members) <= set(rows.keys) and threshold <= 1 + seed % 7
    assert kept == [row for row in window if set(row[:2]) <= set(rows.keys)]
    assert (rows.previous == link_repeats(rows.left, rows.right, len(rows.keys), len(rows.keys))).all()


@pytest.mark.parametrize("core_rows", [0, 5_000, 10**7])
def test_kept_cores_change_no_score_and_no_span(core_rows):
    engine = local_engine(random_log(2, 60_000, 20_000, 10**6, skew=3), core_rows=core_rows)
    rng = np.random.default_rng(0)
    for _ in range(4):
        starts = rng.integers(0, 30_000, 60)
        ends, floors = starts + rng.integers(4_000, 25_000, 60), np.zeros(60)
        scores = engine.score(starts, ends, floors)
        expected = score_intervals(engine.table, starts, ends, floors)
        np.testing.assert_array_equal([scores.lower, scores.span_start, scores.span_end], expected)
        assert (scores.upper == scores.lower).all()


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("spread", [1, 3, 1000, 2**63 - 1])
def test_ordering(spread, threads):
    rng = np.random.default_rng(spread)
    for size in (0, 1, 30, 5000, 40_000, 40_001):
        skews = rng.integers(0, 63, (2, size)) * (size % 4 == 0)
        times, values = rng.integers(-spread, spread, (2, size)) >> skews
        expected = sorted(zip(times.tolist(), values.tolist(), strict=True))
        assert list(zip(*sort_rows(times, values, Threads(threads)), strict=True)) == expected
        assert time_order(times).tolist() == np.argsort(times, kind="stable").tolist()
        times.sort()
        assert run_starts(times).tolist() == np.searchsorted(times, times).tolist()


def test_a_few_rows_among_many_nodes_are_renumbered_and_score_the_same():
    cliques = [(u, v, time) for time in range(0, 40, 3) for u, v, _ in random_log(time, 14, 8, 1, skew=1)]
    few = local_engine([(1000 * u, 1000 * v, time) for u, v, time in cliques]).table
    many = few._replace(left=1000 * few.left, right=1000 * few.right, keys=np.arange(10_000))
    starts, ends = all_intervals(local_engine(cliques))
    floors = np.zeros(len(starts))
    expected = score_intervals(few, starts, ends, floors)
    np.testing.assert_array_equal(score_intervals(many, starts, ends, floors), expected)
    for start, end, score in zip(starts, ends, expected[0], strict=True):
        assert solve(many, start, end, 0.0)[0].tolist() == (1000 * solve(few, start, end, 0.0)[0]).tolist()
        thin, _ = core(many, start, end, int(np.ceil(score)), 0.0)
        assert sorted(thin.keys[solve(thin, start, end, 0.0)[0]]) == solve(many, start, end, 0.0)[0].tolist()
    assert len(renumbered(many, 3, 5).keys) <= 4
