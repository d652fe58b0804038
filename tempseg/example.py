"""A small made-up log to try tempseg on: half a year of messages between a company's teams."""

import csv
import os
import random
from datetime import datetime, timedelta
from itertools import combinations
from pathlib import Path

_START, _DAYS = datetime(2025, 1, 6), 180
_BACKGROUND_ROWS = 1500

# Each event is its first day, its length in days, and the teams that it draws together.
EVENTS = {
    "budget": (14, 6, "finance payroll procurement audit treasury board tax strategy"),
    "launch": (55, 9, "product design marketing press sales web mobile docs support analytics brand"),
    "outage": (101, 2, "on-call database network security support platform storage billing web status"),
    "office move": (
        146,
        8,
        "facilities helpdesk reception catering people mailroom procurement safety legal",
    ),
}
_OTHER_TEAMS = (
    "research recruiting training partners events localisation quality release search payments "
    "data privacy community warehouse shipping returns travel library insurance archive"
)


def write(path: str | os.PathLike[str]) -> Path:
    """Write the log as CSV, the same every time, and give its path."""
    rng = random.Random(7)
    teams = sorted(
        {team for *_, names in EVENTS.values() for team in names.split()} | set(_OTHER_TEAMS.split())
    )
    teams += [f"{kind}-{number}" for kind in ("shop", "depot", "region") for number in range(1, 61)]
    rng.shuffle(teams)

    def moment(first_day: int, days: int) -> datetime:
        return _START + timedelta(
            days=first_day + rng.randrange(days), minutes=rng.randrange(8 * 60, 19 * 60)
        )

    rows = [(moment(0, _DAYS), *rng.sample(teams, 2)) for _ in range(_BACKGROUND_ROWS)]
    for first_day, days, names in EVENTS.values():
        for pair in combinations(names.split(), 2):
            messages = rng.choice([0, 1, 1, 1, 1, 1, 2, 2])
            rows += [(moment(first_day, days), *rng.sample(pair, 2)) for _ in range(messages)]
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows([("time", "sender", "recipient"), *sorted(rows)])
    return path
