"""How fast the paper's methods run: kgapprox against the authors' code, and kgcvr on Spark.

To run only these:  python -m scripts.benchmarks.paper DATA_DIR [LOG_OF_1E7_ROWS]
"""

import json
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import tempseg

# The paper's total at k = 5, and the CPU seconds of the authors' code on one core of a 2 GHz Xeon.
AUTHORS = {"students": (11.151, 62), "enron": (19.871, 73), "facebook": (5.393, 53), "twitter": (10.138, 294)}
SPEED_UP = 50
REPEATS = 3
SPARK_LAMBDA = 0.0005  # large enough that wide, sparse subgraphs compete with the planted bursts


def _command(log: Path, *options: str) -> tuple[float, dict[str, Any]]:
    began = time.perf_counter()
    arguments = [sys.executable, "-m", "tempseg", "segment", str(log), "-k", "5", "--json", *options]
    printed = subprocess.run(arguments, check=True, capture_output=True, text=True).stdout
    return time.perf_counter() - began, json.loads(printed)


def _call(log: Path) -> tuple[float, float]:
    began = time.perf_counter()
    result = tempseg.segment(log, 5, method="kgapprox", engine="local", threads=1, lift=False)
    return time.perf_counter() - began, result.summary["total_density"]


def measure(data_dir: Path) -> list[dict[str, Any]]:
    """One call of `tempseg.segment` on one thread, reading included; the best of a few."""
    rows = []
    for name, (paper_total, their_seconds) in AUTHORS.items():
        log = (data_dir / "paper" if (data_dir / "paper").is_dir() else data_dir) / f"{name}.txt"
        seconds, total = min(_call(log) for _ in range(REPEATS))
        whole, _ = _command(log, "--method", "kgapprox", "--engine", "local")
        rows.append(
            {
                "work": f"kgapprox, {name}, k=5, one thread",
                "seconds": seconds,
                "yardstick": "the authors' code, on a 2 GHz Xeon",
                "yardstick_seconds": their_seconds,
                "target": f"{SPEED_UP}× faster",
                "note": f"total {total:.3f} (the paper: {paper_total}); {whole:.1f} s as a command",
            }
        )
    return rows


def measure_spark(log: Path) -> list[dict[str, Any]]:
    """The whole command, the start of the session included."""
    seconds, found = _command(log, "--method", "kgcvr", "--lambda", str(SPARK_LAMBDA), "--engine", "spark")
    return [
        {
            "work": f"kgcvr on Spark, {found['input']['rows']:,} rows, k=5, λ={SPARK_LAMBDA}",
            "seconds": seconds,
            "yardstick": None,
            "yardstick_seconds": None,
            "target": None,
            "note": f"total {found['total_density']:.1f}, cover {found['cover']:,} of "
            f"{found['input']['nodes']:,}, {found['work']['peel_rounds']} rounds",
        }
    ]


if __name__ == "__main__":
    for row in measure(Path(sys.argv[1])) + (measure_spark(Path(sys.argv[2])) if sys.argv[2:] else []):
        print(f"{row['work']}: {row['seconds']:.2f} s; {row['note']}")
