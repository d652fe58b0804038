import json
import os
import pty
import signal
import subprocess
import sys
from contextlib import suppress

import pytest
from click.testing import CliRunner
from rich.cells import cell_len

import tempseg
from tempseg import api, example
from tempseg.cli import terminal
from tempseg.cli.main import COMMANDS, cli


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    return str(example.write(tmp_path_factory.mktemp("example") / "log.csv"))


def invoke(*arguments, columns=120):
    return CliRunner().invoke(cli, list(map(str, arguments)), env={"COLUMNS": str(columns)})


def test_help_and_version_import_nothing_heavy():
    script = f"""
import sys
from tempseg.cli.main import cli
for arguments in [["--version"], ["--help"], *([name, "--help"] for name in {list(COMMANDS)})]:
    assert cli(arguments, standalone_mode=False) == 0
print(sorted({{"numpy", "numba", "pyarrow", "pandas", "pyspark", "rich"}} & sys.modules.keys()))
"""
    lines = subprocess.check_output([sys.executable, "-c", script], text=True).splitlines()
    assert (lines[0], lines[-1]) == (f"tempseg {tempseg.__version__}", "[]")
    assert "Reading the log:" in lines


def test_json_is_alone_on_stdout_and_flags_win_over_the_file(log, tmp_path):
    (tmp_path / "job.toml").write_text("k = 2\ngap = 0\nlift = false")
    done = invoke("segment", log, "--config", tmp_path / "job.toml", "-k", 4, "--source", 2, "--json")
    summary = json.loads(done.stdout)
    assert (done.exit_code, len(summary["episodes"]), summary["settings"]["gap"]) == (0, 4, 0)
    assert '"sender"' in done.stderr


@pytest.mark.parametrize("columns", [80, 120])
def test_the_table_fits_and_tells_the_finding(log, columns):
    done = invoke("segment", log, "-k", 4, "--gap", 0, "--quiet", columns=columns)
    assert max(map(cell_len, done.stdout.splitlines())) <= columns
    assert all(word in done.stdout for word in ("2025-04-17", "database", "proven optimal"))
    assert done.stderr == ""


def test_ids_stay_text(tmp_path):
    ids = ["[bold]x[/]", "\x1b[2Jy", ":smile:", "z\u202e", "界" * 99]
    rows = [f"{a},{b},{time}" for time, (a, b) in enumerate(zip(ids, [*ids[1:], ids[0]], strict=True))]
    (tmp_path / "log.csv").write_text("\n".join(["source,target,time", *rows]), encoding="utf-8")
    shown = invoke("segment", tmp_path / "log.csv", "-k", 1).stdout
    assert all(text in shown for text in ("[bold]x[/]", r"\x1b[2Jy", ":smile:", r"z\u202e", "and 1 more"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-k", 0], "-k must be at least 1"),
        (["-k", 2, "--gap", -1], "--gap must be at least 0"),
        ([], "-k is missing"),
        (["-k", 2, "--time", "\x1b[31mwhen"], "when"),
        (["-k", 2, "--gapp", 1], "--gap"),
        (["-k", 2, "--from", "2031-01-01"], "--from"),
    ],
)
def test_bad_input_is_one_message_and_exit_2(log, arguments, message):
    done = invoke("segment", log, "--engine", "local", *arguments)
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr.partition("Error: ")[2]
    assert "Traceback" not in done.stderr and "\x1b" not in done.stderr


def test_any_other_failure_is_exit_1_without_credentials(log, monkeypatch):
    def fail(*_, **__):
        raise OSError("cannot reach made-up://me:hunter2@host/log")

    monkeypatch.setattr(api, "run", fail)
    done = invoke("segment", log, "-k", 1)
    assert (done.exit_code, done.stderr) == (1, "Error: cannot reach made-up://host/log\n")


def test_sigterm_unwinds_the_run(log, monkeypatch):
    cleaned = []

    def work(*_, **__):
        try:
            signal.raise_signal(signal.SIGTERM)
        finally:
            signal.raise_signal(signal.SIGTERM)
            cleaned.append(True)

    monkeypatch.setattr(api, "run", work)
    earlier = signal.getsignal(signal.SIGTERM)
    done = invoke("segment", log, "-k", 1)
    assert (done.exit_code, cleaned, done.stderr) == (1, [True], "Error: Stopped by SIGTERM.\n")
    assert signal.getsignal(signal.SIGTERM) == earlier


def test_progress_is_plain_lines_in_a_log(log, monkeypatch):
    monkeypatch.setattr(terminal, "SECONDS_BETWEEN_LINES", 0)
    said = invoke("segment", log, "-k", 4, "--gap", 0).stderr
    assert "best total 14." in said and ", gap " in said and "\x1b" not in said


def test_progress_is_live_on_a_terminal_and_leaves_the_cursor_shown(log):
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "tempseg", "segment", log, "-k", "4", "--json"]
    process = subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=theirs, env=os.environ | {"TERM": "xterm"}
    )
    os.close(theirs)
    screen = b""
    with suppress(OSError):  # the terminal closes with the process
        while chunk := os.read(ours, 4096):
            screen += chunk
    os.close(ours)
    assert json.loads(process.communicate()[0])["k"] == 4
    assert b"best total 14." in screen
    assert screen.rindex(b"\x1b[?25h") > screen.rindex(b"\x1b[?25l")


def test_prepare_appends_and_a_named_batch_replaces_itself(log, tmp_path):
    first, second = ["--to", "2025-04-01", "--batch", "a"], ["--from", "2025-04-01", "--batch", "b"]
    for window in (first, second, first):
        done = invoke("prepare", log, tmp_path / "store", "--append", "--engine", "local", *window)
        assert done.exit_code == 0, done.stderr
    stored, direct = (
        json.loads(invoke("segment", data, "-k", 4, "--gap", 0, "--engine", "local", "--json").stdout)
        for data in (tmp_path / "store", log)
    )
    assert (stored["input"], stored["total_density"]) == (direct["input"], direct["total_density"])
