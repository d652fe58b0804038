import random
from itertools import combinations

import numpy as np
import pytest

import tempseg
from tempseg.report.wording import STANDS_OUT
from tests.helpers import random_log, table
from tests.oracles import brute


def test_lift_tells_an_event_from_a_core_that_is_always_there():
    core = [(a, b, time) for time in range(0, 1000, 50) for a, b in combinations(range(8), 2)]
    event = [(a, b, 990) for a, b in combinations(range(100, 109), 2)]
    log = core + event + random_log(0, 2000, 3000, 1000, skew=1)
    usual, burst = tempseg.segment(table(log), k=2).summary["episodes"]
    assert (usual["density"], burst["density"]) == (3.5, 4)
    assert usual["lift"] == pytest.approx(1, abs=0.1)
    assert burst["lift"] == burst["density"] / burst["baseline"] > 2 * STANDS_OUT


def test_a_baseline_is_what_as_many_rows_as_the_active_span_score_at_random():
    draw, baselines, expected = random.Random(0), [], []
    for seed in range(15):
        log = random_log(seed, 30, 7, 12, skew=1)
        for episode in tempseg.segment(table(log), k=3).summary["episodes"]:
            rows = sum(episode["first_seen"] <= time <= episode["last_seen"] for *_, time in log)
            scores = [brute.densest(brute.simple_edges(draw.sample(log, rows)))[0] for _ in range(20)]
            baselines.append(episode["baseline"])
            expected.append(float(np.mean(scores)))
    assert baselines == pytest.approx(expected, abs=0.25)
    assert np.mean(baselines) == pytest.approx(np.mean(expected), rel=0.03)
