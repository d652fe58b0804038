"""Choose the columns: as the user says, and the rest by the evidence of their names and values."""

import re
import shlex
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any

import pyarrow as pa

from tempseg.base.errors import InputError
from tempseg.base.settings.reading import ReadSettings
from tempseg.reading.columns import names
from tempseg.reading.columns.node_evidence import rank_nodes
from tempseg.reading.columns.profile import Profile
from tempseg.reading.columns.ranking import Ranking
from tempseg.reading.columns.sample import Sample
from tempseg.reading.columns.time_evidence import hour_digits, is_month, rank_times, with_hour
from tempseg.reading.raw import quoted
from tempseg.reading.times.ticks import one_column

_NODE_ROLES = ("source", "target", "event", "items")
_ROLES = (*_NODE_ROLES, "time", "weight")


class SeveralTimes(InputError):
    """More than one column may be the time."""


@dataclass(frozen=True)
class Columns:
    """The chosen columns, as indexes into `names`."""

    names: tuple[str, ...]
    roles: tuple[str, ...]  # source and one or more of target; or items; or event and items
    nodes: tuple[int, ...]  # one for each role
    time: tuple[int, ...]  # more than one if the date and the hour are apart; none if time is ignored
    dated: bool
    weight: int | None = None
    hour_digits: int = 0  # 4 or 6, if the time of day is a number such as 815
    reasons: dict[str, tuple[str, ...]] = field(default_factory=dict, compare=False)  # for what was guessed
    doubts: tuple[str, ...] = field(default=(), compare=False)  # warnings about those guesses

    @property
    def used(self) -> tuple[int, ...]:
        return self.nodes + self.time + (() if self.weight is None else (self.weight,))

    def times_of(self, used: list[pa.Array]) -> pa.Array:
        """The time, from a batch of the used columns."""
        return one_column(used[len(self.nodes) : len(self.nodes) + len(self.time)], self.hour_digits)

    def by_role(self) -> dict[str, list[int]]:
        roles = (*self.roles, *["time"] * len(self.time), "weight")
        pairs = list(zip(roles, self.used, strict=False))
        return {role: [index for other, index in pairs if other == role] for role, _ in pairs}

    def label(self, index: int) -> str:
        return f"column {quoted(self.names[index]) if self.names[index] else index + 1}"

    def describe(self) -> dict[str, Any]:
        shown = {role: [self.names[i] or i + 1 for i in parts] for role, parts in self.by_role().items()}
        found = {role: "+".join(map(str, parts)) if parts[1:] else parts[0] for role, parts in shown.items()}
        return found | {"time": found.get("time")}

    def settings(self) -> dict[str, str]:
        """The values of --source and the like that choose these columns."""
        return {role: "+".join(map(self._argument, parts)) for role, parts in self.by_role().items()}

    def _argument(self, index: int) -> str:
        """A column's name if that is safe to print and finds it alone; else its position."""
        name = self.names[index]
        if name.isprintable() and "+" not in name and _named(self.names, name) == [index]:
            return name
        position = str(index + 1)
        while position in self.names:  # a name wins over a position
            position = f"0{position}"
        return position


def choose_columns(sample: Sample, settings: ReadSettings, where: str, timeless: bool = False) -> Columns:
    """Raises InputError, with the candidates and the flags for the best, unless one reading clearly wins."""
    asked = {role: value for role in _ROLES if (value := getattr(settings, role, None)) is not None}
    if "items" in asked and (settings.bipartite or {"source", "target"} & {*asked}):
        raise InputError("--items makes the pairs, so it cannot go with --source, --target or --bipartite.")
    if "event" in asked and "items" not in asked:
        raise InputError("--event needs --items, the column that holds each row's item.")
    if "event" in asked and "weight" in asked:
        raise InputError(
            "--weight cannot go with --event, as a pair is then made of two rows. Put each event's items in "
            "one row, with its weight."
        )
    chooser = _Chooser(sample, where)
    for role, value in asked.items():
        chooser.take_asked(role, value)
    nodes_known = "items" in asked or {"source", "target"} <= {*asked}
    if "time" in asked:
        chooser.complete_time()
    elif not timeless or settings.time_from or settings.time_to:
        chooser.find_time(nodes_known)
    elif not nodes_known:
        chooser.set_time_aside()
    if not nodes_known:
        chooser.find_nodes(bool(settings.bipartite))
    return chooser.result()


def _named(all_names: tuple[str, ...] | list[str], asked: str) -> list[int]:
    exact = [index for index, name in enumerate(all_names) if name and name == asked]
    loose = asked.strip().casefold()
    return exact or [
        index for index, name in enumerate(all_names) if name and name.strip().casefold() == loose
    ]


class _Chooser:
    """Hands out a sample's columns, each at most once."""

    def __init__(self, sample: Sample, where: str) -> None:
        self.sample, self.where = sample, where
        self.columns = [Profile(sample, index) for index in range(len(sample.names))]
        self.free = list(self.columns)
        self.taken: dict[str, list[int]] = {}
        self.rankings: dict[str, Ranking] = {}

    def _take(self, role: str, indexes: list[int] | tuple[int, ...]) -> None:
        self.taken[role] = list(indexes)
        self.free = [column for column in self.free if column.index not in indexes]

    def take_asked(self, role: str, asked: str | int) -> None:
        is_joined = role in ("time", "target") and not _named(self.sample.names, str(asked))
        indexes = [
            self._find(role, part)
            for part in (str(asked).split("+") if is_joined and "+" in str(asked) else [asked])
        ]
        if len({*indexes} & {column.index for column in self.free}) < len(indexes):
            raise InputError(
                f"--{role} {asked} names a column that has another role. Give each its own column."
            )
        self._take(role, indexes)

    def _find(self, role: str, asked: str | int) -> int:
        sample = self.sample
        found = _named(sample.names, asked) if isinstance(asked, str) else []
        if not found and str(asked).strip().isdecimal() and 1 <= int(asked) <= len(sample.names):
            return int(asked) - 1
        keys = [index for index, name in enumerate(sample.names) if name.startswith(f"{asked}.")]
        if len(found or keys) == 1:
            return (found or keys)[0]
        if found or keys:
            raise InputError(
                f"{self.where} has several columns {'named' if found else 'within'} {quoted(asked)}: "
                f"{sample.listing(found or keys)}. Pass one, by {'position' if found else 'name'}, "
                f"as --{role}."
            )
        close = get_close_matches(str(asked), [name for name in sample.names if name], 1)
        hint = f" Did you mean {quoted(close[0])}?" if close and isinstance(asked, str) else ""
        header = "" if any(sample.names) else " no header and"
        raise InputError(
            f"{self.where} has{header} no column {quoted(asked)}.{hint} Pass --{role} a name or a position, "
            f"counted from 1. The columns are {sample.listing()}."
        )

    def complete_time(self) -> None:
        """Add the time of day to a date that the user named, or the date to a time of day."""
        column, *more = (self.columns[index] for index in self.taken["time"])
        dates = [other for other in self.free if other.kind == "date"] if column.kind == "hour" else []
        if not more:
            parts = (
                [*dates, column] if len(dates) == 1 else with_hour(column, self.free, self.sample.is_named)
            )
            self._take("time", [part.index for part in parts])

    def find_time(self, nodes_known: bool) -> None:
        ranking = self.rankings["time"] = rank_times(self.sample, self.free, nodes_known)
        if ranking.best is None:
            cure = "Name it with --time, and pass --time-format if its dates are spelled in a rare way."
            raise InputError(
                f"{self.where}: found no column of times. The columns are {self.sample.listing()}. "
                + (cure if self.columns[1:] else "If a mark parts the fields, pass it as --delimiter.")
            )
        self._take("time", ranking.best.columns)
        if not self.sample.is_named and self.free and not nodes_known and is_month(self.free[0]):
            raise InputError(
                f"{self.where}: column {self.sample.listing([self.free[0].index])} looks like a part of a "
                "date. Join the date's columns with + in --time, and give their pattern as --time-format."
            )

    def set_time_aside(self) -> None:
        """Keep a time that is not wanted from being taken for a node."""
        ranking = rank_times(self.sample, self.free, False)
        if ranking.best and ranking.is_clear and len(self.free) > 2:
            self._take("unused", ranking.best.columns)

    def find_nodes(self, is_bipartite: bool) -> None:
        role = next((role for role in ("source", "target") if role in self.taken), None)
        given = self.columns[self.taken[role][0]] if role else None
        ranking = self.rankings["nodes"] = rank_nodes(self.sample, self.free, given, is_bipartite)
        if ranking.best is None:
            raise InputError(
                f"{self.where}: found no two columns of nodes. The columns are {self.sample.listing()}. Pass "
                "--source and --target; or --items for a column of lists; or --delimiter if the fields were "
                "parted wrongly."
            )
        if len(ranking.best.columns) == 1:
            self._take("items", ranking.best.columns)
            return
        found = [index for index in ranking.best.columns if self.columns[index] is not given]
        if role != "source":
            self._take("source", found[:1])
        if role != "target":
            self._take("target", [found[-1], *self._copies(self.columns[found[-1]])])

    def _copies(self, target: Profile) -> list[int]:
        """The columns that go with a To: named as it is, but for a Cc or a Bcc, or for their number."""
        if not names.has(target.name, names.RECIPIENTS):
            return []
        rest, alike = {*names.words(target.name)} - names.RECIPIENTS, []
        for column in self.free:
            words = {*names.words(column.name)} - names.RECIPIENTS
            is_next = "1" in rest and re.sub(r"\d+", "1", column.name) == target.name and column is not target
            if is_next or (words & names.COPIES and words - names.COPIES in (rest, set())):
                alike.append(column)
        return [column.index for column in alike if not column.values or column.is_number == target.is_number]

    def result(self) -> Columns:
        sample, time = self.sample, self.taken.get("time", [])
        nodes = [(role, index) for role in _NODE_ROLES for index in self.taken.get(role, [])]
        for role, index in nodes:
            column = self.columns[index]
            if (role == "source" and column.has_several) or (column.is_list and "event" in self.taken):
                raise InputError(
                    f"{self.where}: column {sample.listing([index])} holds lists. Pass it as --target to "
                    "pair each entry with the source, or alone as --items to pair the entries of each list."
                )
        columns = Columns(
            tuple(sample.names),
            tuple(role for role, _ in nodes),
            tuple(index for _, index in nodes),
            tuple(time),
            bool(time) and (len(time) > 1 or sample.kind(time[0]) not in ("number", "epoch")),
            self.taken["weight"][0] if "weight" in self.taken else None,
            hour_digits(self.columns[time[1]])
            if len(time) == 2 and "%" not in (sample.spelling or "")
            else 0,
            {what: ranking.best.reasons for what, ranking in self.rankings.items() if ranking.best},
            tuple(ranking.doubt for ranking in self.rankings.values() if ranking.doubt),
        )
        self._ask_if_unclear(columns)
        return columns

    def _ask_if_unclear(self, best: Columns) -> None:
        doubts = {}
        for what, (first, rivals, is_clear, _) in self.rankings.items():
            if first and not is_clear:
                close = {index for candidate in [first, *rivals] for index in candidate.columns}
                listed = close if rivals else close | {column.index for column in self.free}
                any_of = "any two" if what == "nodes" and len(first.columns) == 2 else "any"
                doubts[what] = (
                    f"the {what} may be {any_of} of the columns {self.sample.listing(sorted(listed))}"
                )
        if doubts:
            flags = " ".join(f"--{role} {shlex.quote(value)}" for role, value in best.settings().items())
            error = SeveralTimes if "time" in doubts else InputError
            raise error(
                f"{self.where}: {'; and '.join(doubts.values())}. Say which. The likeliest is:\n  {flags}"
            )
