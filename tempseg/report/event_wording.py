"""Events in plain sentences."""

import math
from typing import Any

from tempseg.report.excerpt import shorten
from tempseg.report.times import Times
from tempseg.report.wording import count

MEASURES = {
    "links": ("New groups", "many different pairs of the members interacted"),
    "surprise": ("Bursts", "pairs interacted far more than is their own habit"),
    "volume": ("Heavy traffic", "the members exchanged far more than usual"),
}
_NAMED = 3
_LONGEST_NAME = 60
_LEFT_OUT = {
    "fringe": ("fringe of a listed event", "fringes of listed events"),
    "small": ("group below --min-size", "groups below --min-size"),
    "posts": ("group that is only a post or two", "groups that are only a post or two"),
    "crowd": (
        "loose crowd that was as busy before and after",
        "loose crowds that were as busy before and after",
    ),
    "routine": ("weak routine meeting", "weak routine meetings"),
    "earlier": ("event that ended before --since", "events that ended before --since"),
}
_EARLY_STOPS = {
    "time_limit": "The time limit ended the search",
    "interrupted": "The search was interrupted",
    "allowance": "The default allowance of work ran out (--gap 0.05 searches on)",
    "core_size": "The log is too large to search long intervals down to chance",
}


def figure(value: float) -> str:
    """A number to about three digits, and never in scientific notation."""
    if value >= 100 or value == int(value):
        return f"{value:,.0f}"
    return f"{value:.{max(2 - math.floor(math.log10(value)), 0)}f}".rstrip("0").rstrip(".")


def ceiling_text(value: float) -> str:
    """Rounded up, since it is a promise."""
    step = 10.0 ** min(math.floor(math.log10(value)) - 2, 0) if value > 0 else 1
    return figure(math.ceil(value / step) * step)


def sentence(event: dict[str, Any], times: Times, weight_column: str | None) -> str:
    """When, who, how much, and how much is usual for them."""
    names = [shorten(str(member), _LONGEST_NAME) for member in event["members"][: _NAMED + 1]]
    if event["node_count"] > _NAMED + 1:
        names[_NAMED] = count(event["node_count"] - _NAMED, "other")
    who = f"{', '.join(names[:-1])} and {names[-1]}"
    rows, usual = (
        count(event["rows"], "time"),
        f"where {_rough(event['usual'])} with anyone is usual for them",
    )
    if event["measure"] == "links":
        what = f"formed {count(event['edge_count'], 'link')} with each other, {usual}"
    elif event["measure"] == "surprise" and event["usual_rows"]:
        what = f"interacted {rows}, where {_rough(event['usual_rows'])} is usual between them"
    elif event["measure"] == "surprise":
        what = f"interacted {rows}, which they do at no other time"
    elif weight_column is None:
        what = f"interacted {rows}, {usual}"
    else:
        exchanged = f"{figure(event['weight'])} of {weight_column} in {count(event['rows'], 'interaction')}"
        what = f"exchanged {exchanged}, {usual}"
    return " ".join([f"{times.period(event['start'], event['end'])}: {who} {what}.", *remarks(event)])


def remarks(event: dict[str, Any]) -> list[str]:
    said = ["This continues what began earlier."] * event["continuing"]
    said += [f"The group of event {event['repeats']} has returned."] * bool(event["repeats"])
    return said + [f"This is event {event['same_as']} by another measure."] * bool(event["same_as"])


def _rough(value: float) -> str:
    return "under 0.1" if value < 0.1 else figure(float(f"{value:.2g}"))


def finding(summary: dict[str, Any]) -> str:
    """How many events there are, or why none."""
    if summary["events"]:
        number = len(summary["events"])
        return f"{count(number, 'event')} {'stands' if number == 1 else 'stand'} out."
    if not summary["activity"]["rows"]:
        return "No events: there are no interactions."
    if any(about["stopped"] != "gap" for about in summary["measures"].values()):
        return "No events were found before the search ended."
    if any(about["left_out"] for about in summary["measures"].values()):
        return "No events: all that stands out from chance was left out."
    if not any(about["ceiling"] or about["chance"] for about in summary["measures"].values()):
        return "No events: there are no interactions to search."
    return "No events: nothing stands out from the same log with its times shuffled."


def verdict(summary: dict[str, Any], measure: str) -> str:
    """What one measure's search has proven, and what it left out."""
    about, searched_from = summary["measures"][measure], summary.get("searched_from")
    said = [f"{_EARLY_STOPS[about['stopped']]}."] if about["stopped"] in _EARLY_STOPS else []
    ceiling, elsewhere = ceiling_text(about["ceiling"]), ceiling_text(about["ceiling_elsewhere"])
    if about["left_out"]:
        groups = ", ".join(
            f"{number:,} {_LEFT_OUT[why][number > 1]}" for why, number in about["left_out"].items()
        )
        said.append(f"Not listed, and scoring at most {ceiling}: {groups}.")
    if searched_from is None:
        said.append(f"Nothing else scores more than {elsewhere}.")
    else:
        when, recent = Times(summary).period(searched_from, searched_from), about["ceiling_recent"]
        said.append(f"From {when} on, nothing else scores more than {ceiling_text(recent)}.")
        said.append(f"What began before was not sought (--gap seeks it), and may score up to {elsewhere}.")
    return " ".join(
        said + ([] if about["chance"] is None else [f"Chance reaches {figure(about['chance'])}."])
    )


def cautions(summary: dict[str, Any]) -> list[str]:
    """What a reader must know before trusting the page."""
    return [
        f"{_EARLY_STOPS[about['stopped']]}, so the list for {measure} may lack events that score up to "
        f"{ceiling_text(about['ceiling_elsewhere'])}."
        for measure, about in summary["measures"].items()
        if about["stopped"] in _EARLY_STOPS
    ]


def figures(event: dict[str, Any], times: Times) -> str:
    """An event's exact times, how its score comes about, and its fringes."""
    when = " to ".join(dict.fromkeys(times.exact(event[end]) for end in ("start", "end")))
    score = f"({figure(event['weight'])} − {figure(event['usual'])} usual) / {event['node_count']:,}"
    fringes = f" With {count(len(event['fringes']), 'fringe')} folded in." * bool(event["fringes"])
    return f"{when}. Score {figure(event['score'])} = {score}.{fringes}"


def search_facts(summary: dict[str, Any]) -> list[tuple[str, str]]:
    """How the events were found, as (label, value)."""
    facts, settings, work = [("Engine", summary["engine"])], summary["settings"], summary["work"]
    labels = {
        "top": "Most events for a measure",
        "since": "Since",
        "max_duration": "Longest event",
        "gap": "Gap",
    }
    facts += [
        (label, str(settings[name])) for name, label in labels.items() if settings.get(name) is not None
    ]
    if summary.get("searched_from") is not None:
        facts.append(("Searched from", Times(summary).exact(summary["searched_from"])))
    for measure, about in summary["measures"].items():
        facts.append((f"Ceiling for {measure}", ceiling_text(about["ceiling"])))
        facts.append(
            (f"Chance for {measure}", "not known" if about["chance"] is None else figure(about["chance"]))
        )
    facts.append(("Sets of intervals scored", f"{work['intervals_scored']:,}"))
    return [*facts, ("Search time", f"{work['search_seconds']:,.2f} s")]
