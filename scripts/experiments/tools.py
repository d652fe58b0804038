"""What the experiments share: the logs, one timed run, tables and plots."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.figure import Figure

import tempseg

LOGS = ("students", "enron", "facebook", "twitter")


class Lab(NamedTuple):
    data: Path
    plots: Path
    runs: int

    def path(self, log: str) -> Path:
        return self.data / f"{log}.txt"

    @contextmanager
    def plot(self, name: str, panels: int) -> Iterator[Any]:
        """The axes of a row of panels, which are saved as plots/<name>.png."""
        figure = Figure(figsize=(min(4.2 * panels, 12), 3), layout="constrained")
        axes = figure.subplots(1, panels)
        yield axes
        for panel in axes:
            if panel.get_legend_handles_labels()[0]:
                panel.legend(frameon=False, fontsize="small")
                panel.spines[["top", "right"]].set_visible(False)
        figure.savefig(self.plots / f"{name}.png", dpi=90, metadata={"Software": None})


def segment(data: Any, k: int, **settings: Any) -> dict[str, Any]:
    """The summary of an in-process run on one thread."""
    return tempseg.segment(data, k, engine="local", threads=1, lift=False, **settings).summary


def seconds(summary: dict[str, Any]) -> float:
    return summary["work"]["search_seconds"]


def figures(found: dict[str, Any]) -> list[Any]:
    return [found[name] for name in ("total_density", "cover", "mean_size", "mean_jaccard")]


def cells(density: float, cover: int, size: float, jaccard: float) -> list[str]:
    return [f"{density:.3f}", f"{cover:,}", f"{size:,.1f}", f"{jaccard:.3f}"]


def beside(found: dict[str, Any], paper: Sequence[Any]) -> list[str]:
    """Our four figures, each with the paper's in brackets."""
    return [f"{ours} ({theirs})" for ours, theirs in zip(cells(*figures(found)), cells(*paper), strict=True)]


def table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    first, *others = ("| " + " | ".join(map(str, line)) + " |" for line in [header, *rows])
    return "\n".join([first, "|---" * len(header) + "|", *others])
