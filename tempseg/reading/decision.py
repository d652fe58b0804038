"""Make the plan by which both engines read a log."""

import logging
import re
from dataclasses import dataclass, replace

import pyarrow as pa

from tempseg.base.buffers import from_texts
from tempseg.base.clock import Clock
from tempseg.base.dates import TIME_OF_DAY
from tempseg.base.errors import EmptyLog, InputError
from tempseg.base.settings.reading import ReadSettings
from tempseg.reading import pairs
from tempseg.reading.cleaning import Plan
from tempseg.reading.columns import names
from tempseg.reading.columns.choice import Columns, SeveralTimes, choose_columns
from tempseg.reading.columns.sample import SAMPLE_ROWS
from tempseg.reading.counts import Counts
from tempseg.reading.doubts import spellings, wrong_graph
from tempseg.reading.ids import as_text, is_list, natural_type
from tempseg.reading.inputs import Input
from tempseg.reading.raw import Raw
from tempseg.reading.times.detection import Undecided, choose_times, on_stored_clock, telling_times
from tempseg.reading.times.ticks import TimeFormat

logger = logging.getLogger(__name__)

_MOST_ROWS_SEARCHED = 50_000_000  # for a date that tells day from month


@dataclass(frozen=True)
class Given:
    """What the sample does not decide: a store's ways, and what was met beyond the sample."""

    clock: Clock | None = None
    id_type: pa.DataType | None = None
    late_times: tuple[str, ...] = ()
    text_ids: bool = False


def find_columns(data: Input, settings: ReadSettings, timeless: bool) -> Columns:
    """The files' own columns are preferred to those in the names of directories."""
    sample, own = data.sample, len(data.sample.names) - data.folder_columns
    named_nodes = names.node_pairs(sample.names)
    if data.folder_columns and not any(index >= own for pair in named_nodes for index in pair):
        try:
            inner = replace(sample, names=sample.names[:own], columns=sample.columns[:own])
            return replace(choose_columns(inner, settings, data.name, timeless), names=tuple(sample.names))
        except InputError as error:
            if isinstance(error, SeveralTimes):
                raise
    columns = choose_columns(sample, settings, data.name, timeless)
    if min(columns.used) >= own:
        raise InputError(
            f"{data.name}: every chosen column is a directory's name. Choose one from the files."
        )
    return columns


def first_batch(data: Input, columns: Columns) -> Raw:
    first = next((raw for raw in data.leading(columns) if len(raw.columns[0])), None)
    if first is None and not data.needs_spark:
        raise EmptyLog(Counts().why_empty())
    return first or Raw([from_texts([]) for _ in columns.used], str)


def make_plan(data: Input, columns: Columns, first: Raw, settings: ReadSettings, given: Given) -> Plan:
    times = _time_format(data, columns, first, settings, given) if columns.time else TimeFormat(Clock())
    clock = times.clock
    start, end = (
        None if text is None else clock.parse(text) for text in (settings.time_from, settings.time_to)
    )
    if start is not None and end is not None and start > end:
        raise InputError(f"--from {settings.time_from} is after --to {settings.time_to}. Swap them.")
    clock.coarsen(clock.spaced(0, 0, 1), settings.resolution)  # refuses a bad step before the long read

    kinds = [
        column.type for role, column in zip(columns.roles, first.columns, strict=False) if role != "event"
    ]
    is_declared = data.sample.declares == "bip" and sorted(columns.nodes) == [0, 1]
    bipartite = is_declared if settings.bipartite is None else settings.bipartite
    id_type = pa.string() if bipartite or given.text_ids else natural_type(kinds)
    if bipartite and given.id_type == pa.int64():
        raise InputError("The store was built without --bipartite. Leave the flag out, or build a new store.")
    separator = ""
    if columns.roles == ("items",) and not is_list(kinds[0]):
        asked = settings.item_separator
        separator = pairs.asked_separator(asked) if asked else pairs.find_separator(first.columns[0])
    return Plan(
        columns,
        times,
        given.id_type or id_type,
        _prefixes(columns) if bipartite else None,
        (start, end),
        settings.resolution,
        settings.bad_rows == "skip",
        separator or pairs.ANY_SEPARATOR,
        settings.max_items,
        given.clock is not None,
        _target_separator(data, columns, settings.target_separator),
        tuple(value.strip() for value in settings.missing.split(",")) if settings.missing else (),
    )


def _target_separator(data: Input, columns: Columns, asked: str | None) -> str | None:
    if "target" not in columns.roles or asked == "none":
        return None
    if asked:
        return pairs.asked_separator(asked)
    sources, *targets = ([text for text in data.sample.columns[index] if text] for index in columns.nodes)
    is_listed = all(index in data.sample.list_sizes for index in columns.nodes[1:])
    return (
        None
        if is_listed
        else pairs.find_target_separator(sources, [text for some in targets for text in some])
    )


def _prefixes(columns: Columns) -> tuple[str, str]:
    source, target = (columns.names[index] for index in columns.nodes[:2])
    is_clear = (
        source
        and target
        and not f"{source}:".startswith(f"{target}:")
        and not target.startswith(f"{source}:")
    )
    return (source, target) if is_clear else ("source", "target")


def _time_format(
    data: Input, columns: Columns, first: Raw, settings: ReadSettings, given: Given
) -> TimeFormat:
    asked, column = settings.time_format, columns.times_of(first.columns)
    try:
        times = choose_times(column, asked, given.late_times)
    except Undecided:
        times = _search_on(data, columns, column, asked, given.late_times)
    return on_stored_clock(times, given.clock, settings.time_format) if given.clock else times


def _search_on(
    data: Input, columns: Columns, column: pa.Array, asked: str | None, late: tuple[str, ...]
) -> TimeFormat:
    """Read past the sample for a time that settles the matter."""
    if data.needs_spark:
        return choose_times(column, asked, (*late, *data.far_times(columns)))
    seen = 0
    for raw in data.leading(columns):
        try:
            return choose_times(column, asked, (*late, *telling_times(columns.times_of(raw.columns))))
        except Undecided:
            seen += len(raw.columns[0])
            if seen > _MOST_ROWS_SEARCHED:
                break
    return choose_times(column, asked, late)


def announce(data: Input, plan: Plan) -> None:
    """Say what was chosen."""
    columns, chosen = plan.columns, []
    for role, indexes in columns.by_role().items():
        labels = (" with " if role == "time" else " and ").join(map(columns.label, indexes))
        separator = {"items": plan.item_separator, "target": plan.target_separator}.get(role)
        note = plan.times.describe() if role == "time" else ""
        if separator == pairs.MAIL:
            note = "mail addresses, each a node"
        elif separator not in (None, pairs.ANY_SEPARATOR):
            note = f"parted by {pairs.describe_separator(separator)}"
        chosen.append(f"{role} {'are' if role == 'items' else 'is'} {labels}" + f" ({note})" * bool(note))
    logger.info("Reading %s (%s): %s.", data.name, data.form, ", ".join(chosen))
    if plan.prefixes and data.sample.declares == "bip":
        logger.info("The file says that it is bipartite, so the two columns hold different nodes.")


def warn(data: Input, first: Raw, plan: Plan, settings: ReadSettings) -> list[str]:
    """Log and return what in the first rows is cause for doubt."""
    clock, doubts = plan.times.clock, list(plan.columns.doubts)
    if re.search("[a-zA-Z]", settings.resolution or "") and clock.kind != "datetime" and not clock.epoch:
        doubts.append(f"--resolution {settings.resolution} takes the times to be seconds.")
    if plan.times.spelling == TIME_OF_DAY:
        doubts.append("The times have no date, so all are read as of one day, shown as 1 January 1970.")
    if "source" in plan.columns.roles:
        is_split = (settings.target_separator, plan.target_separator) != (None, None)
        is_settled = settings.bipartite is not None or data.sample.declares is not None
        doubts += wrong_graph(data.sample, first, plan.columns, is_split, is_settled)
    else:
        separator = None if "event" in plan.columns.roles else plan.item_separator
        items, _ = pairs.split_items(first.columns[len(plan.columns.nodes) - 1][:SAMPLE_ROWS], separator)
        doubts += spellings({*as_text(items).drop_null().to_pylist()})
    for doubt in doubts:
        logger.warning("%s", doubt)
    return doubts
