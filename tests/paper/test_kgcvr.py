import json
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tempseg import InputError
from tests.oracles import brute, coverage
from tests.paper.helpers import assert_partition, busy_log, graphs, summary

WEIGHTS = {"indicator": lambda count: 1, "sqrt": math.sqrt, math.log1p: math.log1p}


def profit_of(log, found, lambda_, cover):
    members = [episode["members"] for episode in found["episodes"]]
    return coverage.profit(graphs(log, found), members, lambda_, WEIGHTS[cover])


@settings(max_examples=80)
@given(
    brute.logs(nodes=9),
    st.integers(1, 4),
    st.sampled_from([0, 0.01, 0.1, 0.5, 10]),
    st.sampled_from(list(WEIGHTS)),
    st.sampled_from([None, 2]),
)
def test_the_profit_is_true_and_never_below_the_default_methods(log, k, lambda_, cover, sketch_width):
    found = summary(log, k, method="kgcvr", lambda_=lambda_, cover=cover, sketch_width=sketch_width)
    assert_partition(log, found, k)
    assert found["profit"] == pytest.approx(profit_of(log, found, lambda_, cover))
    assert found["profit"] >= profit_of(log, summary(log, k), lambda_, cover) - 1e-9
    assert (found["lambda"], found["upper_bound"]) == (lambda_, None)
    for episode, edges in zip(found["episodes"], graphs(log, found), strict=True):
        assert set(episode["members"]) <= set().union(*edges)
        assert episode["density"] == pytest.approx(coverage.density(edges, episode["members"]))


def test_the_recurrence_moves_a_cut_for_coverage():
    """Density alone cuts between two cliques. Once a matching must be covered, it is best kept apart."""
    cliques = [
        (u, v, time) for time in (0, 1) for u in range(6 * time, 6 * time + 6) for v in range(6 * time, u)
    ]
    log = cliques + [(node, node + 1, 2) for node in range(100, 200, 2)]
    log += [(node, node + 1, 0) for node in range(20, 28, 2)]
    assert summary(log, 2)["episodes"][1]["start"] == 1
    found = summary(log, 2, method="kgcvr", lambda_=1)
    assert (found["episodes"][1]["start"], found["cover"]) == (2, 120)
    assert found["total_density"] == pytest.approx(34 / 20 + 1 / 2)


@pytest.mark.parametrize("cover", ["indicator", "sqrt"])
@pytest.mark.parametrize("share", [0.01, 0.5, 1])
def test_min_cover_finds_a_lambda_that_gives_the_same_answer(share, cover):
    log = busy_log(2, nodes=300)
    found = summary(log, 3, method="kgcvr", min_cover=share, cover=cover)
    assert found["cover"] >= share * found["input"]["nodes"]
    assert (found["lambda"] == 0) == (share == 0.01)
    again = summary(log, 3, method="kgcvr", lambda_=found["lambda"], cover=cover)
    assert again["episodes"] == found["episodes"]
    if found["lambda"]:
        lower = summary(log, 3, method="kgcvr", lambda_=found["lambda"] / 1.5, cover=cover)
        assert lower["cover"] < share * found["input"]["nodes"]


def test_a_cover_function_is_recorded_by_name_and_may_reward_uncovered_nodes():
    log = busy_log(0)
    plain = summary(log, 3, method="kgcvr", lambda_=0.01, cover=math.sqrt)
    shifted = summary(log, 3, method="kgcvr", lambda_=0.01, cover=lambda count: 2 + math.sqrt(count))
    assert json.loads(json.dumps(plain))["settings"]["cover"] == "function sqrt"
    assert shifted["profit"] == pytest.approx(plain["profit"] + 0.02 * plain["input"]["nodes"])


@pytest.mark.parametrize(
    "cover", [lambda x: x * x, lambda x: -x, math.log, lambda x: "a", lambda x: 1, "cubic"]
)
def test_an_unfit_cover_function_is_refused(cover):
    with pytest.raises(InputError, match="cover"):
        summary(busy_log(0), 3, method="kgcvr", min_cover=1, cover=cover)


@pytest.mark.parametrize(
    ("name", "lambda_", "rows"),
    [
        ("students", 0.001, [(10.690, 136)]),
        ("students", 1, [(7.0869, 813), (5.0273, 889)]),
        ("enron", 0.001, [(19.995, 38), (19.962, 40)]),
        ("enron", 1, [(6.5684, 1143)]),
        ("facebook", 0.0005, [(5.3714, 83)]),
        ("facebook", 0.002, [(4.2749, 3470)]),
        ("facebook", 1, [(3.2673, 4100)]),
        ("twitter", 0.001, [(9.9970, 128)]),
        ("twitter", 0.002, [(6.5500, 3808)]),
        ("twitter", 1, [(3.5389, 4604)]),
    ],
)
def test_table_two_is_matched_in_both_density_and_cover(shared, name, lambda_, rows):
    found = summary(shared / "paper" / f"{name}.txt", 5, method="kgcvr", lambda_=lambda_)
    for density, cover in rows:
        assert found["total_density"] >= density
        assert found["cover"] >= cover
