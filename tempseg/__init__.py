"""Find the events in a log of timestamped interactions: `tempseg.segment(data, k=5)`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tempseg.errors import InputError

if TYPE_CHECKING:
    from tempseg.api import prepare, segment
    from tempseg.output.load import load
    from tempseg.paper.metrics import evaluate
    from tempseg.paper.static import static_greedy
    from tempseg.paper.synthetic import generate
    from tempseg.result import Result

__version__ = "0.1.0"
__all__ = ["InputError", "Result", "evaluate", "generate", "load", "prepare", "segment", "static_greedy"]

# Imported on first use, so that `tempseg --help` does not wait for numba.
_HOMES = {
    "Result": "result",
    "evaluate": "paper.metrics",
    "generate": "paper.synthetic",
    "load": "output.load",
    "prepare": "api",
    "segment": "api",
    "static_greedy": "paper.static",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'tempseg' has no attribute {name!r}")
    return getattr(import_module(f"tempseg.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
