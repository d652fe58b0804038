from itertools import combinations

import pyarrow as pa
import pytest

import tempseg


@pytest.fixture(scope="session")
def clique_result():
    """Make the result of a log in which these ids all meet, at the times given."""

    def make(ids, times=None):
        sources, targets = zip(*combinations(ids, 2), strict=True)
        times = pa.array(range(len(sources))) if times is None else times
        log = pa.table({"source": sources, "target": targets, "time": times})
        return tempseg.segment(log, k=1, lift=False, engine="local")

    return make
