"""Rerun the paper's experiments, and rewrite the tables and plots of docs/experiments.md.

From the repository's root:  python -m scripts.experiments DATA_DIR [--runs 100] [--only NAME ...]

DATA_DIR, or its subdirectory `paper`, holds the authors' logs: students.txt, enron.txt, facebook.txt,
twitter.txt, students1000.txt and enron1000.txt.
"""

import argparse
import logging
import os
import platform
import re
from pathlib import Path

from scripts.experiments import coverage, quality, speed
from scripts.experiments.tools import LOGS, Lab, segment

EXPERIMENTS = {
    "totals": quality.totals,
    "optimal": quality.optimal_against_approximate,
    "synthetic": quality.synthetic_sweeps,
    "table1": quality.table_one,
    "epsilons": speed.against_epsilon,
    "size": speed.against_size,
    "static": coverage.static_overlaps,
    "table2": coverage.table_two,
}
PAGE = Path(__file__).parents[2] / "docs" / "experiments.md"


def replace_block(page: str, name: str, text: str) -> str:
    """Put `text` between the page's <!-- name --> and <!-- /name -->."""
    block = re.compile(f"(<!-- {name} -->\n).*?(<!-- /{name} -->)", re.DOTALL)
    if not block.search(page):
        raise SystemExit(f"The page has no block <!-- {name} -->.")
    return block.sub(lambda found: f"{found[1]}{text}\n{found[2]}", page)


def machine() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    processor = model[1] if model else platform.machine()
    return f"Measured on: {processor}, {os.cpu_count()} cores, Python {platform.python_version()}."


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path, metavar="DATA_DIR")
    parser.add_argument("--runs", type=int, default=100, help="logs for each point of the synthetic sweeps")
    parser.add_argument("--only", nargs="+", choices=EXPERIMENTS, default=list(EXPERIMENTS), metavar="NAME")
    parser.add_argument("--out", type=Path, default=PAGE.parent, help="write the page and its plots here")
    arguments = parser.parse_args()
    data = arguments.data / "paper" if (arguments.data / "paper").is_dir() else arguments.data
    lab = Lab(data, arguments.out / "plots", arguments.runs)
    if missing := [name for name in (*LOGS, "students1000", "enron1000") if not lab.path(name).exists()]:
        parser.error(f"{data} lacks {', '.join(name + '.txt' for name in missing)}.")
    lab.plots.mkdir(parents=True, exist_ok=True)
    logging.getLogger("tempseg").setLevel(logging.ERROR)
    for method in ("kgapprox", "optimal", "certified"):  # load the kernels before anything is timed
        segment(lab.path("enron1000"), 5, method=method)

    out = arguments.out / PAGE.name
    page = replace_block((out if out.exists() else PAGE).read_text(encoding="utf-8"), "machine", machine())
    for name in arguments.only:
        text = EXPERIMENTS[name](lab)
        print(f"{name}\n{text}\n", flush=True)
        page = replace_block(page, name, text)
        out.write_text(page, encoding="utf-8")


if __name__ == "__main__":
    main()
