"""Each day: append the day's interactions to a store, and find the episodes of a trailing window.

It is set up by the Airflow Variable `tempseg` and the connection `spark_default`: see docs/airflow.md.
tempseg itself runs under spark-submit, and need not be installed where Airflow is.
"""

from __future__ import annotations

import json
import os
from datetime import UTC, datetime, timedelta
from typing import Any

from airflow.providers.apache.spark.operators.spark_submit import SparkSubmitOperator
from airflow.sdk import Connection, ObjectStoragePath, Variable, dag, task
from airflow.timetables.interval import CronDataIntervalTimetable

CONNECTION = "spark_default"
REQUIRED = ("jobs", "input", "store", "output")
DEFAULTS: dict[str, Any] = {
    "window_days": 28,
    "config": None,
    "arguments": [],
    "properties_file": None,
    "conf": {},
}
HEADLINE = ("total_density", "upper_bound", "gap", "cover")


def read_setup() -> dict[str, Any]:
    setup = Variable.get("tempseg", deserialize_json=True)
    if missing := [key for key in REQUIRED if key not in setup]:
        raise ValueError(f"The Variable `tempseg` lacks {', '.join(missing)}.")
    if unknown := setup.keys() - {*REQUIRED, *DEFAULTS}:
        known = ", ".join([*REQUIRED, *DEFAULTS])
        raise ValueError(f"The Variable `tempseg` has {', '.join(sorted(unknown))}. Its keys are {known}.")
    return DEFAULTS | setup


def require_connection(context: Any) -> None:
    """Fail if the connection is missing. The operator would quietly submit to YARN instead."""
    Connection.get(CONNECTION)


@task(multiple_outputs=True)
def plan(**context: Any) -> dict[str, Any]:
    """The two jobs' arguments. They depend on the run's day alone, so running a day again repeats it."""
    setup = read_setup()
    start, end = context.get("data_interval_start"), context.get("data_interval_end")
    if start is None or end is None:  # triggered with no logical date: take the last whole day
        end = context["dag_run"].run_after.astimezone(UTC).replace(hour=0, minute=0, second=0, microsecond=0)
        start = end - timedelta(days=1)
    day = start.strftime("%Y-%m-%d")
    # Named by the whole interval, so that batches stay apart if the schedule is made finer than a day.
    name = day if end - start >= timedelta(hours=23) else start.strftime("%Y-%m-%dT%H%M")
    out = f"{setup['output'].rstrip('/')}/{name}"
    config = ["--config", setup["config"]] if setup["config"] else []
    since = end - timedelta(days=setup["window_days"])
    return {
        "jobs": setup["jobs"].rstrip("/"),
        "properties_file": setup["properties_file"] or "",
        "conf": setup["conf"],
        "out": out,
        "append": [
            *(setup["input"].replace("{day}", day), setup["store"], "--append", "--batch", name),
            *("--from", start.isoformat(), "--to", end.isoformat(), *config),
        ],
        "segment": [
            *(setup["store"], "--from", since.isoformat(), "--to", end.isoformat()),
            *("--out", out, "--overwrite", "--allow-empty", *config, *map(str, setup["arguments"])),
        ],
    }


def submit(task_id: str, job: str, planned: Any) -> SparkSubmitOperator:
    return SparkSubmitOperator(
        task_id=task_id,
        name=f"tempseg-{task_id}",
        conn_id=CONNECTION,
        pre_execute=require_connection,
        application=f"{planned['jobs']}/{job}",
        application_args=planned[task_id],
        properties_file=planned["properties_file"],
        conf=planned["conf"],
        durable=False,  # a retry submits afresh, and the job resumes from its own checkpoint
    )


@task(multiple_outputs=True)
def headline(out: str) -> dict[str, Any]:
    """The result's main figures, as XComs for the tasks that follow."""
    summary = json.loads((ObjectStoragePath(out) / "summary.json").read_text())
    figures = {key: summary[key] for key in HEADLINE}
    return figures | {"episodes": len(summary["episodes"]), "rows": summary["input"]["rows"], "out": out}


@task
def announce(figures: dict[str, Any]) -> None:
    """Log the figures. Put an alert or a load into the warehouse beside this task."""
    print("tempseg found", json.dumps(dict(figures), sort_keys=True))


@dag(
    dag_id="tempseg",
    # Airflow 3 gives a bare cron schedule an interval of no length; this timetable gives each run its day.
    schedule=CronDataIntervalTimetable("0 0 * * *", timezone="UTC"),
    start_date=datetime(2020, 1, 1, tzinfo=UTC),
    catchup=False,
    max_active_runs=1,  # a window is segmented after the days before it were appended
    default_args={
        "retries": int(os.environ.get("TEMPSEG_RETRIES", "2")),
        "retry_delay": timedelta(minutes=5),
    },
    doc_md=__doc__,
)
def daily_episodes() -> None:
    planned = plan()
    figures = headline(planned["out"])
    submit("append", "prepare.py", planned) >> submit("segment", "segment.py", planned) >> figures
    announce(figures)


daily_episodes()
