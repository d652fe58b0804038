"""Find what parts the fields of a text file."""

import re
from collections import Counter
from typing import NamedTuple

from tempseg.errors import InputError
from tempseg.io.columns import names
from tempseg.io.columns.sample import MAYBE_TIME, kind_of
from tempseg.io.raw import quoted
from tempseg.io.text.blocks import split
from tempseg.io.text.tokens import BLANKS, Grammar

# In the order in which they win a tie: the rarer a character is inside a value, the earlier.
DELIMITERS = {9: "tab", 1: "Ctrl-A", 59: "semicolon", 124: "pipe", 44: "comma", BLANKS: "space"}

_MOST_COLUMNS = 4096
_LINES_COMPARED = 60


class Line(NamedTuple):
    start: int
    end: int  # where the next line starts
    fields: list[str]
    marked: bool  # it begins with # or %

    @property
    def is_comment(self) -> bool:
        """Whether it is one for sure: no word is joined to the mark, as in #tag."""
        return self.marked and re.fullmatch(r"[#%]+( .*)?", self.fields[0], re.S) is not None

    @property
    def filled(self) -> int:
        """The fields up to the last that is not empty."""
        return max((index + 1 for index, text in enumerate(self.fields) if text), default=0)


def split_lines(head: bytes, at: int, final: bool, delimiter: int, most: int) -> list[Line]:
    grammar = Grammar(delimiter)
    widest = int(split(head, at, len(head), final, grammar, 1, most)[0].fields.max(initial=1))
    block, end = split(head, at, len(head), final, grammar, min(widest, _MOST_COLUMNS), most)
    starts = block.starts.tolist()
    return [
        Line(start, stop, fields, head[start : start + 40].lstrip(b"\xef\xbb\xbf \t")[:1] in (b"#", b"%"))
        for start, stop, fields in zip(starts, [*starts[1:], end], block.cells(), strict=False)
    ]


def asked_delimiter(asked: str) -> int:
    named = {name.lower(): byte for byte, name in DELIMITERS.items()} | {"\\t": 9, "whitespace": BLANKS}
    if asked.lower() in named:
        return named[asked.lower()]
    if len(asked) != 1 or not asked.isascii() or asked in '"\r\n':
        raise InputError(
            f"--delimiter {quoted(asked)} will not do. Pass one ASCII character, 'tab' or 'space'."
        )
    return ord(asked)


def find_delimiter(head: bytes, at: int, final: bool, fewest: int, spelling: str | None) -> int:
    """The delimiter under which the most lines have `fewest` fields and a time in the same place."""
    tables = {}
    for delimiter in DELIMITERS:
        if delimiter == BLANKS or bytes([delimiter]) in head:
            lines = split_lines(head, at, final, delimiter, _LINES_COMPARED)
            tables[delimiter] = [line for line in lines if not line.is_comment] or lines
    for delimiter, lines in tables.items():
        if delimiter not in (9, BLANKS) and len(lines) > 1 and _is_header(lines[0], lines[1]):
            return delimiter
    scores = {delimiter: _score(lines, fewest, spelling) for delimiter, lines in tables.items()}
    if not any(
        timed for timed, _ in scores.values()
    ):  # no log; but split it well, so as to say what it lacks
        scores = {delimiter: _score(lines, 2, spelling) for delimiter, lines in tables.items()}
    best = max(scores, key=lambda mark: (scores[mark], mark != BLANKS and _regularity(tables[mark])))
    # Blanks part anything, titles and bad rows too, so they must win clearly.
    rival = max(scores, key=lambda delimiter: (delimiter != BLANKS, scores[delimiter]))
    if (
        best == BLANKS
        and rival != 9
        and all(a >= 0.6 * b for a, b in zip(scores[rival], scores[best], strict=True))
    ):
        best = rival
    if 9 in tables and best in (9, BLANKS):
        return BLANKS if _tabs_are_blanks(tables[9], tables[BLANKS], scores[9], scores[BLANKS]) else 9
    return best


def _is_header(line: Line, below: Line) -> bool:
    """A header that names nodes and a time settles the matter, however the times below it are spelled."""
    return len(line.fields) == len(below.fields) >= 3 and all(names.recognised(line.fields))


def _score(lines: list[Line], fewest: int, spelling: str | None) -> tuple[float, float]:
    wide = [line.fields[:30] for line in lines if len(line.fields) >= fewest]
    times = Counter(
        index for fields in wide for index, text in enumerate(fields) if kind_of(text, spelling) in MAYBE_TIME
    )
    return max(times.values(), default=0) / max(len(lines), 1), len(wide) / max(len(lines), 1)


def _regularity(lines: list[Line]) -> float:
    return max(Counter(len(line.fields) for line in lines).values(), default=0) / max(len(lines), 1)


def _tabs_are_blanks(
    by_tabs: list[Line],
    by_blanks: list[Line],
    tab_score: tuple[float, float],
    blank_score: tuple[float, float],
) -> bool:
    """Whether tabs are mixed with spaces or come in runs, rather than each parting two fields."""
    if tab_score >= blank_score and blank_score[0] < 0.6 * tab_score[0]:
        return False
    if (
        sum(any(re.fullmatch(r"\d+( +\d+)+", text) for text in line.fields[:2]) for line in by_tabs)
        > len(by_tabs) / 2
    ):
        return blank_score[0] >= tab_score[0]
    if len(by_tabs) != len(by_blanks):
        return blank_score > tab_score
    pairs = list(zip(by_tabs, by_blanks, strict=True))
    usual = Counter(len(line.fields) for line in by_blanks).most_common(1)[0][0] if pairs else 0
    regular = [tabbed for tabbed, blanked in pairs if len(blanked.fields) == usual]
    if len(regular) >= 0.9 * len(pairs) and len({line.filled for line in regular}) > 1:
        # The same number of words, in different numbers of tabbed fields.
        tab_widths = Counter(len(line.fields) for line in regular)
        return tab_widths.most_common(1)[0][1] < len(regular) - (len(regular) > 10)
    return tab_score[0] < 0.6 * blank_score[0] or tab_score[1] < 0.6 * blank_score[1]
