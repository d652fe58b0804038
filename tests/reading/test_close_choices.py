"""Where two readings are close, a plain name settles the choice with a warning, and otherwise we ask."""

import json
from datetime import timedelta

import pytest

from tempseg.base.errors import InputError
from tempseg.base.settings.reading import ReadSettings
from tempseg.reading.source import open_source
from tests.reading.cases.case import EVENTS

TIMES = [time for *_, time in EVENTS]
STEPS = list(range(len(EVENTS)))
NUMBERS = [step * 7 % 11 for step in STEPS]
MOMENTS = [time.isoformat() for time in TIMES]
LATER = [(time + timedelta(days=3)).isoformat() for time in TIMES]
DAYS = [time.date().isoformat() for time in TIMES]
EPOCHS = [1_705_000_000 + 50_000 * step for step in STEPS]
YEARS = [time.year for time in TIMES]
SOURCES, TARGETS = [source for source, *_ in EVENTS], [target for _, target, _ in EVENTS]
ENDS = {"source": SOURCES, "target": TARGETS}
LISTS = [[f"x{step % 7}", f"y{step % 5}", "z"][: 2 + step % 2] for step in STEPS]
SHOPS = [f"shop {number}" for number in NUMBERS]


@pytest.fixture
def opened(tmp_path):
    def open_columns(columns, **settings):
        rows = (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
        (tmp_path / "log").write_text("\n".join(map(json.dumps, rows)))
        return open_source(tmp_path / "log", ReadSettings(**settings))

    return open_columns


@pytest.mark.parametrize(
    "times",
    [
        {"time": NUMBERS, "logged": [MOMENTS[number] for number in NUMBERS]},
        {"t": STEPS, "wallclock": MOMENTS},
        {"date": DAYS, "exported": LATER},
        {"created_at": MOMENTS, "deadline": LATER},
        {"created_at": EPOCHS, "year": YEARS, "month": [1] * len(STEPS)},
    ],
    ids="+".join,
)
def test_the_plainest_name_settles_the_time_and_the_other_is_named(opened, times):
    chosen, other, *_ = times
    for columns in (times, dict(reversed(times.items()))):
        source = opened(ENDS | columns)
        assert source.describe()["columns"]["time"] == chosen
        assert [f'"{other}"' in doubt and "--time" in doubt for doubt in source.doubts] == [True]
    assert not opened(ENDS | times, time=chosen).doubts


@pytest.mark.parametrize(
    "times",
    [
        {"time": NUMBERS, "start": NUMBERS[::-1]},
        {"time": NUMBERS, "logged": MOMENTS},
        {"account_created": MOMENTS, "posted": LATER},
        {"updated_at": LATER, "posted": MOMENTS},
        {"opened": MOMENTS, "posted": LATER},
    ],
    ids="+".join,
)
def test_names_that_settle_nothing_get_a_question(opened, times):
    with pytest.raises(InputError, match="the time may be any"):
        opened(ENDS | times)


@pytest.mark.parametrize(
    "times",
    [{"arrival_time": NUMBERS}, {"elapsed_time": STEPS}, {"date": DAYS, "year": YEARS}],
    ids="+".join,
)
def test_the_only_time_is_read_alone(opened, times):
    source = opened(ENDS | times)
    assert (source.describe()["columns"]["time"], source.doubts) == (next(iter(times)), [])


def test_a_length_is_no_time_even_alone(opened):
    with pytest.raises(InputError, match="no column of times"):
        opened(ENDS | {"elapsed_time": NUMBERS})


def test_a_list_under_any_name_is_items_if_no_pair_is_beside_it(opened):
    assert not opened({"time": MOMENTS, "cart": LISTS}).doubts
    source = opened({"time": MOMENTS, "cart": LISTS, "customer": SOURCES})
    assert source.describe()["columns"] == {"items": "cart", "time": "time"}
    assert ["--items" in doubt for doubt in source.doubts] == [True]


def test_named_items_give_way_only_to_named_ends(opened):
    assert opened({"time": MOMENTS, "items": LISTS} | ENDS).describe()["columns"]["source"] == "source"
    with pytest.raises(InputError, match=r'the nodes may be .*"items".*"customer".*"store"'):
        opened({"time": MOMENTS, "items": LISTS, "customer": SOURCES, "store": SHOPS})
