"""A Master and two Workers on loopback, through spark-submit. Run by scripts/test-cluster."""

import json
import os
import signal
import sys

import psutil
import pytest

import tempseg
from tests.deployment.events import Events
from tests.deployment.support import (
    answer,
    background,
    descendants,
    run,
    spark_environment,
    standalone_cluster,
    submit_command,
    summary_of,
    wait_until,
    write_log,
)

# Tasks so small that the long intervals go through many rounds.
SETTINGS = ["-k", 2, "--gap", 0, "--task-rows", 400, "--no-lift"]
ON_SPARK = [sys.executable, "-m", "tempseg", "segment", "--engine", "spark", "--json", *SETTINGS]


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    return write_log(tmp_path_factory.mktemp("log") / "log.csv")


@pytest.fixture(scope="module")
def in_local_mode(log):
    summary = summary_of([*ON_SPARK, log])
    assert summary["work"]["peel_rounds"] > 0
    return summary


class Job:
    """The same job, to be submitted as often as a test likes."""

    def __init__(self, cluster, log, folder, command="segment", settings=SETTINGS):
        master, self.workers, environment = cluster
        self.events, self.scratch, self.output = (
            Events(folder / "events"),
            folder / "scratch",
            folder / "job.log",
        )
        self.command = submit_command(
            master, log, *settings, "--scratch", self.scratch, options=self.events.options, command=command
        )
        self.options = {"env": environment, "cwd": folder}

    def started(self):
        return background(self.command, self.output, **self.options)

    def leftovers(self):
        return list(self.scratch.iterdir())

    def killed_and_rerun(self, checkpoints):
        """The summary of a rerun, after a kill once there are so many checkpoints."""
        with self.started() as driver:
            wait_until(lambda: len(list(self.scratch.glob("*/scores-*/0*"))) >= checkpoints, driver)
            python = descendants(driver)
            driver.kill()  # the JVM alone, as a scheduler does
            wait_until(lambda: not any(map(is_alive, python)), self.workers[0], seconds=30)
        rerun = run(self.command, **self.options)
        assert "Resuming" in rerun.stderr
        assert self.leftovers() == []
        return json.loads(rerun.stdout)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cluster")
    environment = spark_environment(folder)
    with standalone_cluster(folder, environment) as (master, workers):
        yield master, workers, environment


@pytest.fixture
def job(cluster, log, tmp_path):
    return Job(cluster, log, tmp_path)


def test_the_answer_is_that_of_local_mode(in_local_mode, job):
    assert answer(summary_of(job.command, **job.options)) == answer(in_local_mode)
    assert len({event["Task Info"]["Executor ID"] for event in job.events.of("TaskEnd")}) == 2
    assert job.leftovers() == []


def test_an_executor_is_killed_in_a_round(in_local_mode, job):
    with job.started() as driver:
        wait_until(job.events.is_in_a_round, driver)
        for process in descendants(job.workers[0]):  # the executor and its Python workers
            process.kill()
        assert driver.wait(1800) == 0
    assert answer(json.loads(job.output.read_text())) == answer(in_local_mode)
    assert job.events.of("ExecutorRemoved")
    assert any(event["Task End Reason"]["Reason"] != "Success" for event in job.events.of("TaskEnd"))
    assert job.leftovers() == []


def test_the_driver_is_killed_and_the_rerun_resumes(in_local_mode, job):
    summary = job.killed_and_rerun(checkpoints=2)
    assert answer(summary) == answer(in_local_mode)
    assert summary["work"]["peel_rounds"] < in_local_mode["work"]["peel_rounds"]


def test_the_driver_of_a_search_for_events_is_killed_and_the_rerun_resumes(cluster, log, tmp_path):
    job = Job(cluster, log, tmp_path, "events", ["--gap", 0, "--task-rows", 100])
    summary, in_process = job.killed_and_rerun(checkpoints=3), tempseg.events(log, gap=0, engine="local")
    assert len(summary["events"]) == 3 and summary["events"] == in_process.summary["events"]


@pytest.mark.parametrize(("sent", "code"), [(signal.SIGINT, 0), (signal.SIGTERM, 1)])
def test_a_signal_to_the_whole_group_in_local_mode(in_local_mode, log, tmp_path, sent, code):
    command = [*ON_SPARK, log, "--scratch", tmp_path / "scratch"]
    with background(command, tmp_path / "job.log", start_new_session=True) as process:
        wait_until(lambda: list(tmp_path.glob("scratch/*/scores-*/0*")), process)
        started = descendants(process)
        os.killpg(process.pid, sent)
        assert process.wait(600) == code
    if sent == signal.SIGINT:
        summary = json.loads((tmp_path / "job.log").read_text())
        assert summary["stopped"] == "interrupted"
        assert summary["upper_bound"] is None or summary["upper_bound"] >= in_local_mode["total_density"]
    assert "Traceback" not in (tmp_path / "job.err").read_text()
    assert list((tmp_path / "scratch").iterdir()) == []
    assert not any(is_alive(child) and child.name() == "java" for child in started)


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
