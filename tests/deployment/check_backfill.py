"""A real scheduler backfills a week of a real log on a cluster. Run by scripts/test-backfill."""

import json
import os
import tempfile
import time
from contextlib import ExitStack
from datetime import date, timedelta
from pathlib import Path

import pandas as pd
import pytest

import tempseg
from tests.deployment.airflow_home import AirflowHome
from tests.deployment.events import Events
from tests.deployment.support import (
    ROOT,
    background,
    free_port,
    is_listening,
    spark_environment,
    standalone_cluster,
    wait_until,
)

WEEK = [date(1998, 6, 15) + timedelta(days) for days in range(7)]
ATTACK_ROWS = 10_000  # a day with this many rows labelled as attacks must alert


@pytest.fixture(scope="module")
def log(shared):
    """The week's rows, with their day."""
    rows = pd.read_parquet(shared / "labelled" / "darpa.parquet")
    rows["day"] = pd.to_datetime(rows["time"], unit="s").dt.date
    return rows[rows["day"].isin(WEEK)]


@pytest.fixture(scope="module")
def mounted(log):
    """The one directory that the Workers share with the driver, with a file for each day."""
    (ROOT / "build").mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=ROOT / "build") as folder:
        for day in WEEK:
            rows = log.loc[log["day"] == day, ["source", "target", "time"]]
            rows.to_csv(f"{folder}/{day}.csv", index=False)
        yield Path(folder)


@pytest.fixture(scope="module")
def airflow(tmp_path_factory, mounted):
    cluster = tmp_path_factory.mktemp("cluster")
    with ExitStack() as stack:
        master, _ = stack.enter_context(
            standalone_cluster(cluster, spark_environment(cluster), own_disks=True)
        )
        home, port = AirflowHome(tmp_path_factory.mktemp("airflow"), master), free_port()
        home.spark = Events(home.folder / "spark-events")
        logged = dict(option.split("=", 2)[1:] for option in home.spark.options)
        setup = {
            "jobs": str(ROOT / "jobs"),
            "input": f"{mounted}/{{day}}.csv",
            **{key: str(mounted / key) for key in ("store", "output", "scratch")},
            "episodes": False,
            "config": str(home.folder / "job.toml"),
            "conf": {"spark.ui.enabled": "false", "spark.shuffle.readHostLocalDisk": "false", **logged},
        }
        (home.folder / "job.toml").write_text("task_rows = 200_000\n")  # so that the Workers get work
        home.environment |= {
            "AIRFLOW_VAR_TEMPSEG": json.dumps(setup),
            "AIRFLOW__API__BASE_URL": f"http://127.0.0.1:{port}",
            "AIRFLOW__CORE__EXECUTION_API_SERVER_URL": f"http://127.0.0.1:{port}/execution/",
            "AIRFLOW__API_AUTH__JWT_SECRET": os.urandom(64).hex(),
            "AIRFLOW__CORE__PARALLELISM": "2",
            "AIRFLOW__SCHEDULER__USE_JOB_SCHEDULE": "false",  # no run for today beside the backfill
            "NO_PROXY": "127.0.0.1",
        }
        home.airflow("dags", "reserialize")
        # Before the scheduler starts, because SQLite takes one writer at a time.
        dates = ["--from-date", WEEK[0], "--to-date", WEEK[-1]]
        home.airflow("backfill", "create", "--dag-id", "tempseg", *dates, "--max-active-runs", 1)
        home.airflow("dags", "unpause", "tempseg")

        def start(name, *arguments):
            command, options = [home.bin / "airflow", name, *arguments], {"env": home.environment}
            return stack.enter_context(background(command, home.folder / f"{name}.log", **options))

        server = start("api-server", "--host", "127.0.0.1", "--port", port, "--apps", "execution")
        wait_until(lambda: is_listening(port), server)
        home.scheduler = start("scheduler", "--skip-serve-logs")
        yield home


def finished_runs(airflow):
    """Wait for the week's runs, and give each day's id."""

    def finished():
        time.sleep(2)
        runs = airflow.query(
            "SELECT run_id, state FROM dag_run WHERE run_type = 'backfill' ORDER BY logical_date"
        )
        assert "failed" not in dict(runs).values(), {run: airflow.states(run) for run, _ in runs}
        return [state for _, state in runs] == ["success"] * len(WEEK) and [run for run, _ in runs]

    return dict(zip(WEEK, wait_until(finished, airflow.scheduler, seconds=3600), strict=True))


def held(mounted):
    """The store's rows and batches, as an append of nothing reports them."""
    store = tempseg.prepare(mounted / f"{WEEK[-1]}.csv", mounted / "store", append=True, engine="local")
    return store["rows"], store["batches"], store["files"]


def test_attack_days_alert_and_a_cleared_day_duplicates_nothing(airflow, mounted, log):
    runs = finished_runs(airflow)

    attacks = log[log["label"] == 1].groupby("day")
    attack_days = [day for day, rows in attacks if len(rows) >= ATTACK_ROWS]
    assert len(attack_days) == 2
    for day in attack_days:
        hosts = attacks.get_group(day)[["source", "target"]].value_counts().idxmax()
        lines = airflow.xcoms("alert", runs[day])["return_value"].splitlines()
        assert any(all(str(host) in line for host in hosts) for line in lines), lines
    assert airflow.states(runs[WEEK[-1]])["alert"] == "skipped"  # a Sunday without rows
    assert {task["Task Info"]["Executor ID"] for task in airflow.spark.of("TaskEnd")} == {"0", "1"}
    before = held(mounted)
    assert before[0] == (log["source"] != log["target"]).sum()
    for day, run_id in runs.items():
        print(day, {kind: len(airflow.xcoms("sentences", run_id)[kind]) for kind in ("new", "continuing")})

    day = attack_days[-1]
    said, tries = airflow.xcoms("sentences", runs[day]), "SELECT SUM(try_number) FROM task_instance"
    tried = airflow.query(tries)
    airflow.airflow("tasks", "clear", "tempseg", "--start-date", day, "--end-date", day, "--yes")
    finished_runs(airflow)
    assert airflow.query(tries) > tried
    assert airflow.xcoms("sentences", runs[day]) == said
    assert held(mounted) == before
    assert list((mounted / "scratch").iterdir()) == []
