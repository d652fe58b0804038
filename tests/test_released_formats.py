"""What a release stored must open, whole, in every later one. The files in released/ are never rewritten."""

import shutil
from pathlib import Path

import pytest

import tempseg
from tests.helpers import table

RELEASED = Path(__file__).parent / "released"
TRIANGLES = [["007", "=b", "é"], ["x", "y", "z"]]


def members(result):
    return [sorted(episode["members"]) for episode in result.summary["episodes"]]


def test_a_store_of_format_1_opens_and_takes_more_rows(tmp_path):
    store = shutil.copytree(RELEASED / "store-1", tmp_path / "store")
    result = tempseg.segment(store, 2, engine="local")
    assert members(result) == TRIANGLES
    assert result.summary["input"] == {"rows": 7, "self_loops": 1, "skipped": 0, "nodes": 6}
    assert result.summary["episodes"][1]["end"] == "2025-01-02T09:00:00"
    late = table([("x", "007", "2025-01-01T12:00:00")])
    assert tempseg.prepare(late, store, append=True, engine="local")["rows"] == 7


@pytest.mark.parametrize("name", ["result-1-parquet", "result-1-csv"])
def test_a_result_of_format_1_opens(tmp_path, name):
    result = tempseg.load(shutil.copytree(RELEASED / name, tmp_path / name))
    assert (result.total_density, result.gap, members(result)) == (2, 0, TRIANGLES)
    assert result.members["node"].tolist() == [*TRIANGLES[0], *TRIANGLES[1]]
    assert str(result.edges["first_seen"].min()) == "2025-01-01 09:00:00"
