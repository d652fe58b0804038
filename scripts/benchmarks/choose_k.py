"""How often `-k auto` finds the planted number of events. Prints the table in docs/choosing-k.md.

Run it from the repository's root: python -m scripts.benchmarks.choose_k [--logs 100] [--seed 1000]
"""

import argparse
import statistics
import time

import pyarrow as pa

import tempseg
from tests.oracles.planted_logs import FAMILIES, planted_log


def counted_events(family: str, events: int, seed: int) -> tuple[int, float]:
    """The events that a whole run counts, and the seconds that it takes."""
    log = pa.table(planted_log(family, events, seed))
    began = time.perf_counter()
    summary = tempseg.segment(log, k="auto", gap=0.5, lift=False, engine="local").summary
    return summary["k_choice"]["events"], time.perf_counter() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--logs", type=int, default=100, help="logs per family, with events and without")
    parser.add_argument("--seed", type=int, default=1000, help="the first log's seed")
    arguments = parser.parse_args()
    seeds = range(arguments.seed, arguments.seed + arguments.logs)
    print(
        "| family | exact, with 2–8 events | too few | too many | nothing stands out, on noise | median s |"
    )
    print("|---|---|---|---|---|---|")
    for family in FAMILIES:
        runs = {seed: counted_events(family, 2 + seed % 7, seed) for seed in seeds}
        errors = [found - (2 + seed % 7) for seed, (found, _) in runs.items()]
        few, many = sum(error < 0 for error in errors), sum(error > 0 for error in errors)
        quiet = sum(counted_events(family, 0, seed)[0] == 0 for seed in seeds)
        seconds = statistics.median(seconds for _, seconds in runs.values())
        print(f"| {family} | {errors.count(0)} | {few} | {many} | {quiet} | {seconds:.2f} |", flush=True)


if __name__ == "__main__":
    main()
