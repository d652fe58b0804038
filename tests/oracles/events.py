"""Events by brute force: every interval and every set of nodes. It shares no code with the search."""

import math
from collections import Counter, defaultdict
from itertools import combinations, pairwise


def pair(row):
    return frozenset(row[:2])


def surprises(log, history=0):
    """Each row's share of its pair's surprise in its run, as docs/events.md defines it.

    In the runs that lie within the first `history` rows, a pair's lone row does not count.
    """
    times, size = sorted(row[2] for row in log), len(log)
    count = min(max(size // 64, 4), 256)
    firsts = sorted({times[run * size // count] for run in range(count)})
    run_of = {time: max(run for run, first in enumerate(firsts) if first <= time) for time in times}
    lengths, totals = Counter(run_of[time] for time in times), Counter()
    cells = Counter((pair(row), run_of[row[2]]) for row in log)
    for (ends, run), rows in cells.items():
        cells[ends, run] = rows if rows > 1 or run >= run_of[times[history]] else 0
        totals[ends] += cells[ends, run]
    lag = (firsts[-1] - firsts[min(1, len(firsts) - 1)]) / count
    weights = []
    for row in log:
        run = run_of[row[2]]
        earlier = [other for other, first in enumerate(firsts[1:]) if first < firsts[run] - lag]
        past = [other for other in earlier if firsts[other] >= firsts[run] - 8 * lag] or earlier[-1:]
        recent = sum(cells[pair(row), other] for other in past) / max(
            sum(lengths[other] for other in past), 1
        )
        rows, overall = cells[pair(row), run], totals[pair(row)] / size * lengths[run]
        expected = 1 + (max(recent * lengths[run], min(overall, 10)) if past else overall)
        weights.append((rows * math.log(rows / expected) - rows + expected) / rows if rows > expected else 0)
    return weights


class Oracle:
    """A log of (node, node, time) or (node, node, time, weight) under one measure."""

    def __init__(self, log, measure, history=0):
        self.log, self.measure = log, measure
        self.weights = [row[3] if len(row) > 3 and measure == "volume" else 1 for row in log]
        if measure == "surprise":
            self.weights = surprises(log, history)
        self.totals, self.partners = Counter(), defaultdict(set)
        for row, weight in zip(log, self.weights, strict=True):
            for node, other in (row[:2], row[1::-1]):
                self.totals[node] += weight
                self.partners[node].add(other)
        self.gone = set()

    def counted(self, weight):
        return min(weight, 1) if self.measure == "links" else weight

    def tolls(self, start, end):
        share = sum(start <= row[2] <= end for row in self.log) / len(self.log)
        return {
            node: len(others) * self.counted(share * self.totals[node] / len(others))
            for node, others in self.partners.items()
        }

    def pairs(self, start, end, without=()):
        weights = Counter()
        for index, row in enumerate(self.log):
            if start <= row[2] <= end and index not in without:
                weights[pair(row)] += self.weights[index]
        return {ends: self.counted(weight) for ends, weight in weights.items()}

    def inside(self, event):
        members = set(event["members"])
        return [
            index
            for index, row in enumerate(self.log)
            if event["start"] <= row[2] <= event["end"] and pair(row) <= members
        ]

    def remove(self, event):
        self.gone.update(self.inside(event))

    def best(self, longest=math.inf, since=-math.inf, first=-math.inf):
        """The highest score on the rows that have not been removed."""
        times, best = sorted({row[2] for row in self.log if row[2] >= first}), 0
        for index, start in enumerate(times):
            for end in (end for end in times[index:] if end - start <= longest and end >= since):
                tolls, pairs = self.tolls(start, end), self.pairs(start, end, self.gone)
                # A node that gains no more than it pays only lowers a positive score.
                nodes = [
                    node
                    for node in tolls
                    if sum(w for ends, w in pairs.items() if node in ends) > tolls[node]
                ]
                for size in range(2, len(nodes) + 1):
                    for group in map(set, combinations(nodes, size)):
                        weight = sum(weight for ends, weight in pairs.items() if ends <= group)
                        best = max(best, (weight - sum(tolls[node] for node in group)) / size)
        return best

    def assert_recounts(self, event):
        """Every figure of an event follows from its interval and its members, who are connected."""
        members, rows = set(event["members"]), [self.log[index] for index in self.inside(event)]
        pairs = {ends: w for ends, w in self.pairs(event["start"], event["end"]).items() if ends <= members}
        tolls = self.tolls(event["start"], event["end"])
        assert (event["node_count"], event["edge_count"], event["rows"]) == (
            len(members),
            len(pairs),
            len(rows),
        )
        assert (event["start"], event["end"]) == (min(row[2] for row in rows), max(row[2] for row in rows))
        assert math.isclose(event["weight"], sum(pairs.values()), rel_tol=1e-9)
        assert math.isclose(event["usual"], sum(tolls[node] for node in members), rel_tol=1e-9)
        assert math.isclose(event["score"], (event["weight"] - event["usual"]) / len(members))
        strengths = [
            sum(w for ends, w in pairs.items() if node in ends) - tolls[node] for node in event["members"]
        ]
        assert all(a >= b - 1e-9 for a, b in pairwise(strengths))
        reached = {event["members"][0]}
        for _ in members:
            reached = reached.union(*(ends for ends in pairs if ends & reached))
        assert reached == members
