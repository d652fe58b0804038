import numpy as np
import pytest
from hypothesis import given

from tempseg.density.intervals import score_intervals
from tempseg.density.ordering import run_starts, sort_within_runs, time_order
from tempseg.density.rows import core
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


@pytest.mark.parametrize("spread", [3, 1000, 2**62])
def test_ordering(spread):
    rng = np.random.default_rng(spread)
    times, values = rng.integers(-spread, spread, 3000), rng.integers(0, 10**12, 3000)
    order = time_order(times)
    expected = sorted(zip(times.tolist(), values.tolist(), strict=True))
    times, values = times[order], values[order]
    sort_within_runs(values, run_starts(times))
    assert list(zip(times.tolist(), values.tolist(), strict=True)) == expected
