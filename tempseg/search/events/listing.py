"""Which of the groups that the search yields are worth listing, so that one happening is one event."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

import numpy as np

from tempseg.base.buffers import to_numpy
from tempseg.density.tolled import NO_CAP
from tempseg.search.events.event import Event
from tempseg.search.events.interface import EventEngine, RowRequest
from tempseg.search.events.posts import largest_post, score_without_posts
from tempseg.search.events.timeline import Timeline

_HUB_SHARE = 0.45  # the hub of a star has half of its weight
_CORE_SHARE = 0.2  # a fringe hangs on members who matter to the event...
_INSIDE_SHARE = 0.8  # ...or it lies almost wholly among the event's members
_STILL_GOING = 0.25  # of its rate in the event, a group keeps up through a lull that is no pause
_LONGEST_LULL = 64  # in lengths of the event; looking into a longer one would seldom pay
_WEAK = 1.5  # times the level of chance; a stronger group is an event however often it returns
_OFTEN = 10  # other stretches
_APART = 4  # stretches; those that are closer are one meeting
_MOST_STRETCHES = 1 << 14
_CLOSE_KNIT = 1 / 3  # of its pairs; a group with more links than this is never taken for a crowd


class Rules(NamedTuple):
    """What the user asked for, and whether the log's pairs were made from the items of posts."""

    min_size: int
    has_posts: bool


class Listing:
    """One measure's list. `least` is the score at or below which a group is chance."""

    def __init__(self, engine: EventEngine, timeline: Timeline, rules: Rules, least: float) -> None:
        self.events: list[Event] = []
        self.left_out: Counter[str] = Counter()
        self._engine, self._timeline, self._rules, self._least = engine, timeline, rules, least
        self._routine: list[Event] = []
        self._earlier: list[Event] = []  # those that ended before --since

    def fill(self, size: int) -> None:
        """List routine groups too, where there is room."""
        for event in self._routine[: size - len(self.events)]:
            self.events.append(event)
            self.left_out -= Counter(routine=1)

    def is_new(self, event: Event) -> bool:
        """Whether an event deserves a place of its own. If not, it is folded into another or counted."""
        event.is_continuing = event.start < self._timeline.since or bool(self._peak_of(event, self._earlier))
        if event.end <= self._timeline.since:
            self._earlier.append(event)
            reason = "earlier"
        elif peak := self._peak_of(event, self.events + self._routine):
            peak.fringes.append(event.without(peak, *peak.fringes))
            reason = "fringe"
        elif len(event.members) < self._rules.min_size:
            reason = "small"
        elif self._rules.has_posts and score_without_posts(event) <= self._least:
            reason = "posts"
        elif self._is_crowd(event):
            reason = "crowd"
        elif self.events and self._is_routine(event):
            self._routine.append(event)
            reason = "routine"
        else:
            return True
        self.left_out[reason] += 1
        return False

    def _peak_of(self, event: Event, stronger: list[Event]) -> Event | None:
        """The event that this one is a fringe of: on the same members, with no real pause between."""
        for peak in stronger:
            shared, own_share, peak_share = event.without(peak).shares_with(peak)
            hangs_on = own_share >= _HUB_SHARE and (shared > 1 or len(event.members) > 2)
            matters = peak_share >= _CORE_SHARE or own_share >= _INSIDE_SHARE
            if hangs_on and matters and self._adjoins(event, peak):
                return peak
        return None

    def _adjoins(self, event: Event, peak: Event) -> bool:
        """Whether the pause between them is brief, in rows and in real time, or the group kept going."""
        start = min(event.end, max(part.end for part in (peak, *peak.fringes)))
        end = max(event.start, min(part.start for part in (peak, *peak.fringes)))
        if end <= start:
            return True
        spans = np.array([(event.start, event.end - 1), (peak.start, peak.end - 1), (start - 1, end)])
        durations = np.diff(self._timeline.moments(spans.ravel()).reshape(3, 2)).ravel()
        length = event.end - event.start
        if end - start <= max(length, peak.end - peak.start) and durations[2] <= durations[:2].max():
            return True
        if durations[2] > _LONGEST_LULL * durations[:2].max():
            return False
        [tally] = self._engine.tally([RowRequest(event.members, start, end, 2, None)])
        rate = to_numpy(tally.pairs["interactions"]).sum() / (end - start)
        return rate >= _STILL_GOING * event.counts.sum() / length

    def _is_crowd(self, event: Event) -> bool:
        """Whether a loose group of links only shows who was around at the time, such as a site's first users.

        Such members are busier than their average just before and after as well. So the group is charged
        what they did with outsiders then, and is a crowd if that leaves it at chance.
        """
        size, length = len(event.members), event.end - event.start
        if event.cap == NO_CAP or len(event.pairs[0]) > _CLOSE_KNIT * size * (size - 1) / 2:
            return False
        flanks = [
            (max(event.start - length, 0), event.start),
            (event.end, min(event.end + length, self._timeline.rows)),
        ]
        tallies = self._engine.tally([RowRequest(event.members, *ends, 1, None) for ends in flanks])
        rows = sum(end - start for start, end in flanks)
        usual = sum(len(tally.pairs) for tally in tallies) * length / max(rows, 1)
        return (event.weight - usual * event.cap) / size <= self._least

    def _is_routine(self, event: Event) -> bool:
        """Whether a weak group is one gathering, or often has a third of its links in as short a stretch."""
        if event.cap == NO_CAP or event.score > _WEAK * self._least:
            return False
        if 2 * len(largest_post(event, event.counts)) >= event.counts.sum():
            return True
        first, rows = self._timeline.history, self._timeline.rows
        stretches = np.arange(first, rows, max(event.end - event.start, (rows - first) // _MOST_STRETCHES))
        [tally] = self._engine.tally([RowRequest(event.members, event.start, event.end, 2, stretches, first)])
        meetings = 1 + np.flatnonzero(3 * tally.pair_histogram[1:] >= len(event.pairs[0]))
        occasions = np.cumsum(np.diff(meetings, prepend=0) > _APART)
        own = np.abs(meetings - np.searchsorted(stretches, event.start, "right")) <= _APART
        return int((~np.isin(occasions, occasions[own])).sum()) >= _OFTEN
