"""The DAG on real Airflow, through real spark-submit. Run by scripts/test-airflow."""

import json
import os
import sqlite3
import subprocess
from contextlib import closing
from datetime import timedelta
from pathlib import Path

import pytest

import tempseg
from tests.deployment.support import FIRST_DAY, ROOT, clique, run, spark_environment, write_log


class Airflow:
    """An Airflow home with the DAG in it, set up to run on a log of two days."""

    def __init__(self, folder):
        self.folder = folder
        self.bin = Path(os.environ["AIRFLOW_VENV"]) / "bin"
        (folder / "dags").mkdir()
        (folder / "dags" / "tempseg_dag.py").write_text((ROOT / "jobs" / "tempseg_dag.py").read_text())
        (folder / "job.toml").write_text("k = 2\ngap = 0\nlift = false\n")
        self.setup = {
            "jobs": str(ROOT / "jobs"),
            "input": str(write_log(folder / "log.csv", days=2)),
            "store": str(folder / "store"),
            "output": str(folder / "results"),
            "config": str(folder / "job.toml"),
            "properties_file": str(ROOT / "conf" / "spark-local.conf"),
            "conf": {"spark.driver.memory": "1g"},
            "window_days": 2,
        }
        self.environment = spark_environment(folder) | {
            "AIRFLOW_HOME": str(folder),
            "AIRFLOW__CORE__LOAD_EXAMPLES": "false",
            "AIRFLOW__OPENLINEAGE__DISABLED": "true",
            "AIRFLOW_CONN_SPARK_DEFAULT": json.dumps({"conn_type": "spark", "host": "local[2]"}),
            "TEMPSEG_RETRIES": "0",
            "SCARF_ANALYTICS": "false",
            "DO_NOT_TRACK": "1",
        }
        run([self.bin / "airflow", "db", "migrate"], env=self.environment)

    def run_day(self, day, variables=(), **setup):
        """Run the DAG as it would run at the end of `day`."""
        variable = json.dumps(self.setup | setup)
        environment = self.environment | {"AIRFLOW_VAR_TEMPSEG": variable} | dict(variables)
        command = [self.bin / "airflow", "dags", "test", "tempseg", date(day + 1)]
        return subprocess.run(
            command, env=environment, cwd=self.folder, text=True, timeout=1800,
            stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
        )  # fmt: skip

    def result(self, day):
        """Run a day, and return the result that it saved."""
        done = self.run_day(day)
        assert done.returncode == 0, done.stdout[-8000:]
        assert set(self.states().values()) == {"success"}
        return tempseg.load(self.folder / "results" / date(day))

    def states(self):
        return self._of_last_run("SELECT task_id, state FROM task_instance WHERE run_id = ?")

    def headline(self):
        stored = self._of_last_run("SELECT key, value FROM xcom WHERE run_id = ? AND task_id = 'headline'")
        return {key: json.loads(value) if isinstance(value, str) else value for key, value in stored.items()}

    def _of_last_run(self, query):
        with closing(sqlite3.connect(self.folder / "airflow.db")) as database:
            run_id = database.execute("SELECT run_id FROM dag_run ORDER BY id DESC").fetchone()
            return dict(database.execute(query, run_id))


def date(day):
    return (FIRST_DAY + timedelta(days=day)).strftime("%Y-%m-%d")


@pytest.fixture(scope="module")
def airflow(tmp_path_factory):
    return Airflow(tmp_path_factory.mktemp("airflow"))


def test_parsing_imports_neither_numba_nor_tempseg(airflow):
    script = (
        "import runpy, sys; runpy.run_path(sys.argv[1]);"
        "print(sorted({'numba', 'tempseg', 'airflow'} & sys.modules.keys()))"
    )
    command = [airflow.bin / "python", "-c", script, ROOT / "jobs" / "tempseg_dag.py"]
    assert run(command, env=airflow.environment, cwd=ROOT).stdout.splitlines()[-1] == "['airflow']"


def test_a_first_day_and_a_window_without_rows_succeed(airflow):
    assert airflow.result(-1).episodes.empty
    assert airflow.headline()["episodes"] == 0


def test_two_days_and_the_first_again(airflow):
    log, store = airflow.setup["input"], airflow.setup["store"]
    for day in (0, 1, 0):
        saved = airflow.result(day)
        expected = tempseg.segment(log, k=2, gap=0, lift=False, engine="local", time_to=date(day + 1))
        assert saved.total_density == pytest.approx(expected.total_density)
        assert saved.summary["input"]["nodes"] == expected.summary["input"]["nodes"]
        assert sum(saved.episodes["rows"]) == sum(expected.episodes["rows"])
        assert airflow.headline()["total_density"] == saved.total_density
        if day == 1:
            assert [sorted(episode["members"]) for episode in saved.summary["episodes"]] == [
                clique(0),
                clique(1),
            ]
    whole = tempseg.segment(store, k=2, gap=0, lift=False, engine="local")
    assert sum(whole.episodes["rows"]) == len(Path(log).read_text().splitlines()) - 1
    assert set(whole.edges["interactions"]) == {1}


def test_a_failing_job_fails_its_task(airflow):
    done = airflow.run_day(0, input=str(airflow.folder / "absent.csv"))
    assert done.returncode != 0
    assert "Error code is: 2" in done.stdout
    assert airflow.states()["append"] == "failed"
    assert airflow.states()["headline"] != "success"


def test_a_missing_connection_fails_before_anything_is_submitted(airflow):
    # With no spark-submit to be found, nothing could reach a YARN even if the guard were broken.
    done = airflow.run_day(0, {"AIRFLOW_CONN_SPARK_DEFAULT": "", "PATH": str(airflow.folder / "nothing")})
    assert airflow.states()["append"] == "failed"
    assert "spark_default" in done.stdout
    assert "Spark-Submit cmd" not in done.stdout
