"""The summary of a search for events, and its tables."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyarrow as pa

from tempseg.base.buffers import from_numpy
from tempseg.base.clock import Clock
from tempseg.base.engine import Engine
from tempseg.base.settings.events import Measure
from tempseg.output.event_tables import describe
from tempseg.output.summary import with_times
from tempseg.search.events.event import Event
from tempseg.search.events.finder import Findings
from tempseg.search.events.interface import EventEngine

_SAME_GROUP = 0.5  # the members that two events share carry more than this of the weight of each


def measures(found: dict[Measure, Findings]) -> dict[str, dict[str, Any]]:
    names = ("ceiling", "ceiling_elsewhere", "ceiling_recent", "chance", "stopped", "left_out")
    return {measure: {name: getattr(findings, name) for name in names} for measure, findings in found.items()}


def tabulate(
    engine: Engine[Any],
    rows: EventEngine | None,
    clock: Clock,
    id_type: pa.DataType,
    found: dict[Measure, Findings],
) -> tuple[list[dict[str, Any]], pa.Table, pa.Table]:
    """The events, by measure and then strongest first; their members; and their edges."""
    listed = [(measure, event) for measure, findings in found.items() for event in findings.events]
    if rows is None or not listed:
        return [], *empty_tables(clock, id_type)
    described = describe(engine, rows, clock, [(event, found[measure].unit) for measure, event in listed])
    events = [
        {"measure": measure, **part.fields}
        | {"continuing": event.is_continuing, **_relatives(index, listed)}
        | {"fringes": _fringes(engine, clock, event, found[measure].unit)}
        for index, ((measure, event), part) in enumerate(zip(listed, described, strict=True))
    ]
    members, edges = (
        _numbered([part.members for part in described]),
        _numbered([part.edges for part in described]),
    )
    return events, members, with_times(edges, clock)


def empty_tables(clock: Clock, id_type: pa.DataType) -> tuple[pa.Table, pa.Table]:
    members = {
        "event": pa.int32(),
        "node": id_type,
        "degree": pa.int64(),
        "weight": pa.float64(),
        "usual": pa.float64(),
    }
    edges = {
        "event": pa.int32(),
        "source": id_type,
        "target": id_type,
        "weight": pa.float64(),
        "interactions": pa.int64(),
    }
    edges |= dict.fromkeys(("first_seen", "last_seen"), clock.arrow_type)
    return pa.schema(members).empty_table(), pa.schema(edges).empty_table()


def _numbered(tables: list[pa.Table]) -> pa.Table:
    numbers = np.repeat(np.arange(1, len(tables) + 1, dtype=np.int32), [len(table) for table in tables])
    return pa.concat_tables(tables).combine_chunks().add_column(0, "event", from_numpy(numbers))


def _relatives(index: int, listed: list[tuple[Measure, Event]]) -> dict[str, int | None]:
    """The latest earlier event of the same group, and the same happening under an earlier measure."""
    measure, event = listed[index]
    earlier: list[tuple[int, int]] = []
    same: list[tuple[int, int]] = []
    for number, (other_measure, other) in enumerate(listed, 1):
        is_earlier = other_measure == measure and other.start < event.start
        is_same = (
            other_measure != measure
            and number <= index
            and other.start < event.end
            and event.start < other.end
        )
        if is_earlier or is_same:
            shared, *shares = event.shares_with(other)
            if shared > 1 and min(shares) > _SAME_GROUP:
                (earlier if is_earlier else same).append((other.start, number))
    return {"repeats": max(earlier)[1] if earlier else None, "same_as": same[0][1] if same else None}


def _fringes(engine: Engine[Any], clock: Clock, event: Event, unit: float) -> list[dict[str, Any]]:
    described = []
    for fringe in event.fringes:
        start, end = map(clock.to_json, engine.times(np.array([fringe.start, fringe.end - 1])))
        described.append(
            {"start": start, "end": end, "score": fringe.score / unit, "node_count": len(fringe.members)}
        )
    return described
