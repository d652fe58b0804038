"""The known optima of real logs."""

import csv
import shlex
from datetime import datetime

import pytest

import tempseg
from tests.helpers import assert_recounts

CLOSE = 1e-8


@pytest.fixture(scope="module")
def optima(shared):
    with (shared / "optima.tsv").open() as file:
        return list(csv.DictReader(file, delimiter="\t"))


def run(shared, row, **settings):
    columns = {name: int(row[name]) for name in ("source", "target", "time")}
    return tempseg.segment(shared / row["file"], int(row["k"]), lift=False, **columns, **settings)


def test_gap_zero_gives_the_paper_logs_optima(shared, optima):
    for row in (row for row in optima if row["file"].startswith("paper/")):
        result = run(shared, row, gap=0, engine="local")
        assert result.total_density == pytest.approx(float(row["optimum_at_least"]), abs=CLOSE), row
        assert result.gap == 0
        if row["k"] == "5":
            lines = map(shlex.split, (shared / row["file"]).read_text().splitlines())
            assert_recounts(result.summary, [(u, v, datetime.fromisoformat(time)) for time, u, v in lines])


def test_the_defaults_enclose_every_optimum(shared, optima):
    for row in optima:
        result = run(shared, row, engine="local")
        assert result.total_density <= float(row["optimum_at_most"]) + CLOSE, row
        assert result.upper_bound >= float(row["optimum_at_least"]) - CLOSE, row
        assert result.gap <= (0 if row["file"].startswith("paper/") and row["k"] == "5" else 0.05), row


@pytest.mark.spark
def test_spark_gives_the_paper_logs_optima(shared, optima, spark):
    for row in (row for row in optima if row["file"].startswith("paper/") and row["k"] == "5"):
        result = run(shared, row, gap=0, spark=spark)
        assert result.summary["engine"] == "spark"
        assert result.total_density == pytest.approx(float(row["optimum_at_least"]), abs=CLOSE), row


@pytest.mark.spark
def test_forced_rounds_enclose_the_optimum(shared, optima, spark):
    row = next(row for row in optima if row["file"] == "paper/students.txt" and row["k"] == "5")
    result = run(shared, row, spark=spark, task_rows=2000)
    assert result.summary["work"]["peel_rounds"] > 0
    assert result.total_density - CLOSE <= float(row["optimum_at_least"]) <= result.upper_bound + CLOSE
