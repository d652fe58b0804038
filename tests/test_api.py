import subprocess
import sys

import pandas as pd
import pytest

import tempseg
from tempseg import example
from tests.helpers import random_log, table


def test_the_example_has_its_planted_events(tmp_path):
    result = tempseg.segment(example.write(tmp_path / "log.csv"), 4, engine="local")
    planted = [set(names.split()) for *_, names in example.EVENTS.values()]
    assert [set(episode["members"]) for episode in result.summary["episodes"]] == planted
    assert result.gap == 0


def test_a_path_a_pandas_table_and_an_arrow_table_agree(tmp_path):
    log = table(random_log(0, 500, 40, 100))
    log.to_pandas().to_parquet(tmp_path / "log.parquet")
    results = [
        tempseg.segment(data, 3, engine="local") for data in (log, log.to_pandas(), tmp_path / "log.parquet")
    ]
    for result in results[1:]:
        for name in ("episodes", "members", "edges"):
            pd.testing.assert_frame_equal(getattr(result, name), getattr(results[0], name))


def test_the_figures_of_overlap_and_activity():
    triangles = [(1, 2, 0), (2, 3, 0), (1, 3, 0), (2, 3, 10), (3, 4, 10), (2, 4, 10), (4, 4, 10)]
    summary = tempseg.segment(table(triangles), 2, engine="local").summary
    assert (summary["cover"], summary["mean_size"], summary["mean_jaccard"]) == (4, 3, 0.5)
    assert summary["input"] == {"rows": 7, "self_loops": 1, "skipped": 0, "nodes": 4}
    assert summary["activity"] == {"times": list(range(11)), "rows": [3, *[0] * 8, 3]}
    assert [(point["total_density"], point["upper_bound"]) for point in summary["curve"]] == [
        (1.25, 1.25),
        (2, 2),
    ]


@pytest.mark.parametrize(
    ("settings", "named"), [({"k": 0}, "-k"), ({"k": 2, "gap": -1}, "--gap"), ({}, "-k")]
)
def test_bad_settings(settings, named):
    with pytest.raises(tempseg.InputError, match=named):
        tempseg.segment(table([(1, 2, 3)]), **settings)


def test_in_process_imports_no_pyspark(tmp_path):
    program = "import sys, tempseg; tempseg.segment(sys.argv[1], 2); sys.exit('pyspark' in sys.modules)"
    assert (
        subprocess.run([sys.executable, "-c", program, example.write(tmp_path / "log.csv")]).returncode == 0
    )
