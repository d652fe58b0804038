"""One measure's events, from a first look at the shuffles to the last check against them."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from tempseg.base.settings.events import EventSettings, Measure
from tempseg.base.watch import Stopped, Watch
from tempseg.density.tolled import TOLL_ERROR
from tempseg.search.events.chance import Chance
from tempseg.search.events.event import Event
from tempseg.search.events.interface import EventEngine, WindowedLog
from tempseg.search.events.listing import Listing, Rules
from tempseg.search.events.queue import EventQueue, Searchable
from tempseg.search.events.scope import HELD_ROWS, Scope
from tempseg.search.events.timeline import Timeline
from tempseg.search.events.windows import WindowQueue, WindowSearch

_DEFAULT_GAP = 0.05
# Work is counted in rows, of which a core does about ten million a second.
_ALLOWANCE, _ALLOWANCE_PER_ROW = 110_000_000, 20  # for a measure's events, if the user sets no gap
_CHANCE_SHARE = 0.5  # of that, for showing that the shuffles hold nothing as strong
_GROUPS_PER_PLACE = 10  # that a window may yield for each place in the list, as many are left out
_GLANCE = 3_000_000  # for what only sharpens a figure: the level of chance, and the ceiling of a full list


class Findings(NamedTuple):
    """One measure's events, strongest first. Their weights are in integers of which `unit` make 1.

    No group scores more than `ceiling` on the rows outside the events, nor more than `ceiling_elsewhere`
    once the rows of those that were `left_out` are gone too. If there is a history, `ceiling_recent` is the
    latter for the intervals after it. `chance` is None if there was no time for it.
    """

    events: list[Event]
    unit: float
    ceiling: float
    ceiling_elsewhere: float
    ceiling_recent: float | None
    chance: float | None
    left_out: dict[str, int]
    stopped: str

    @property
    def prominence(self) -> float:
        """How many times the level of chance the strongest event scores."""
        return self.events[0].score / self.unit / self.chance if self.events and self.chance else 0.0


NOTHING = Findings([], 1.0, 0.0, 0.0, None, 0.0, {}, "gap")  # of a log in which no row can count


def scope_of(timeline: Timeline, settings: EventSettings) -> Scope:
    limits = timeline.since, timeline.first_end
    return Scope(settings.measures, timeline.runs(), *limits, settings.weight is not None, timeline.history)


def find_events(
    engine: EventEngine,
    timeline: Timeline,
    scope: Scope,
    settings: EventSettings,
    has_posts: bool,
    watch: Watch,
) -> dict[Measure, Findings]:
    """Each measure's events, the measure with the most prominent one first.

    The measures take turns, so that a search that is stopped has something of each.
    """
    rules = Rules(settings.min_size, has_posts)
    finders = [
        _Finder(engine, timeline, scope, measure, settings, rules, watch) for measure in settings.measures
    ]
    going = {finder: finder.steps() for finder in finders}
    with suppress(Stopped):
        while going:
            finder = min(going, key=lambda finder: finder.work)
            if next(going[finder], "done") == "done":
                del going[finder]
            watch.report_events(sum(len(finder.listed) for finder in finders))
    found = {
        finder.measure: finder.findings(watch.stop_reason or "interrupted" if finder in going else None)
        for finder in finders
    }
    return dict(sorted(found.items(), key=lambda item: -item[1].prominence))


class _Finder:
    def __init__(
        self,
        engine: EventEngine,
        timeline: Timeline,
        scope: Scope,
        measure: Measure,
        settings: EventSettings,
        rules: Rules,
        watch: Watch,
    ) -> None:
        self.measure = measure
        self._engine, self._timeline, self._scope = engine, timeline, scope
        self._rules, self._watch = rules, watch
        self._log = engine.measured(measure)
        self._top, self._gap = settings.top, _DEFAULT_GAP if settings.gap is None else settings.gap
        self._usual_allowance = _ALLOWANCE + _ALLOWANCE_PER_ROW * scope.searched.rows
        self._allowance = self._usual_allowance if settings.gap is None else math.inf
        self._chance: Chance | None = None
        self._search: tuple[EventQueue | WindowQueue, Listing] | None = None
        self._taken: list[tuple[Event, int]] = []  # each with the ceiling just before its rows were removed
        self._stopped = "gap"
        self._lead = 0 if timeline.is_covered([(scope.history, scope.rows)]) else self._log.lead

    @property
    def work(self) -> int:
        return (self._chance.work if self._chance else 0) + (self._search[0].work if self._search else 0)

    @property
    def listed(self) -> list[Event]:
        return self._search[1].events if self._search else []

    def steps(self) -> Iterator[None]:
        """The whole search, which yields after each batch."""
        log, scope, watch = self._log, self._scope, self._watch
        chance = self._chance = Chance(
            log, self.measure, scope.searched, self._rules.min_size, self._engine.threads, watch
        )
        while chance.at_least < chance.at_most and chance.work < _GLANCE + scope.rows - scope.sampled_from:
            chance.step()
            yield
        least, whole = chance.at_least, Searchable(scope.rows, log.highest, log.core, self._engine.threads)
        queue = EventQueue(whole, int(least), scope.first_end, self._timeline.reach, watch)
        listing = Listing(self._engine, self._timeline, self._rules, least)
        self._search = queue, listing
        yield from self._list_events(queue)
        if len(self.listed) < self._top and queue.has_partial_core and isinstance(log, WindowedLog):
            yield from self._list_from_windows(log, queue, listing, int(least))
        listing.fill(self._top)
        yield from self._check_chance(chance)

    def _list_events(self, queue: EventQueue) -> Iterator[None]:
        limit = self._allowance
        while queue.is_due(self._gap) or not queue.is_exhausted:
            if queue.work >= limit:
                if len(self.listed) < self._top:
                    self._stopped = "allowance"
                    self._take_unproven()
                return
            if not queue.is_due(self._gap):
                queue.step(self._gap)
            elif not self._take_best():
                return
            elif len(self.listed) == self._top:
                limit = min(limit, queue.work * 1.25 + _GLANCE)
            yield

    def _list_from_windows(
        self, log: WindowedLog, queue: EventQueue, listing: Listing, least: int
    ) -> Iterator[None]:
        """Go on below the core's threshold, with the intervals that fit a window."""
        windows, scope = log.windows, self._scope
        shared = (self._allowance - _ALLOWANCE_PER_ROW * scope.searched.rows) / len(windows)
        allowance = shared + _ALLOWANCE_PER_ROW * (windows[0][1] - windows[0][0])
        limits = allowance, _GROUPS_PER_PLACE * self._top, HELD_ROWS // len(windows)
        search = WindowSearch(self._timeline.duration, least, scope.first_end, [], self._gap, *limits)
        merged = WindowQueue(log, search, queue, self._timeline.is_covered(windows, scope.history))
        self._search = merged, listing
        while len(self.listed) < self._top:
            self._watch.check()
            if not (self._take_best() or merged.refill()):
                break
            yield
        self._stopped = "gap" if merged.is_proven else "core_size"

    def _take_best(self) -> bool:
        """Take the best group that has been met out of the search, unless it would overfill the list."""
        assert self._search is not None
        queue, listing = self._search
        if (event := queue.best()) is None:
            return False
        if listing.is_new(event):
            if len(listing.events) == self._top:
                return False
            listing.events.append(event)
        self._taken.append((event, queue.ceiling))
        queue.remove(event)
        return True

    def _take_unproven(self) -> None:
        """Fill the list with what has been met, in a few tries for each place."""
        for _ in range(3 * (self._top - len(self.listed))):
            if len(self.listed) == self._top or not self._take_best():
                return

    def _check_chance(self, chance: Chance) -> Iterator[None]:
        """Search the shuffles until they can no longer change the list."""
        while any(chance.at_least < event.score <= chance.at_most for event in self.listed):
            if chance.work > _CHANCE_SHARE * self._usual_allowance:
                return
            chance.step()
            yield

    def findings(self, stop_reason: str | None) -> Findings:
        """What has been found. `stop_reason` says why the steps did not run to their end."""
        unit, rounding = self._log.unit, self._timeline.rows + TOLL_ERROR
        if not self._log.mean_weight:
            level = self._chance.at_least / unit if self._chance else None
            hidden = rounding if self._scope.history else 0  # beside its weights, others may round to 0
            return Findings([], unit, *self._ceilings(hidden, hidden), level, {}, "gap")
        if self._chance is None or self._search is None:
            highest = self._log.highest + rounding
            return Findings(
                [], unit, *self._ceilings(highest, highest), None, {}, stop_reason or "interrupted"
            )
        if stop_reason:
            self._take_unproven()
        queue, listing = self._search
        chance = self._chance.at_most if stop_reason else self._chance.at_least
        events = [event for event in listing.events if event.score > chance]
        unlisted = [ceiling for event, ceiling in self._taken if event not in events]
        weak = [ceiling for event, ceiling in self._taken if event in listing.events and event not in events]
        events.sort(key=lambda event: (-event.score, event.start, event.end))
        return Findings(
            events,
            unit,
            *self._ceilings(
                max([queue.ceiling, *unlisted]) + rounding, max([queue.ceiling, *weak]) + rounding
            ),
            chance / unit,
            dict(sorted(listing.left_out.items())),
            stop_reason or self._stopped,
        )

    def _ceilings(self, ceiling: int, elsewhere: int) -> tuple[float, float, float | None]:
        """Those of Findings, given the first two for the intervals that were searched."""
        unit = self._log.unit
        recent = elsewhere / unit if self._scope.history else None
        return (ceiling + self._lead) / unit, (elsewhere + self._lead) / unit, recent
