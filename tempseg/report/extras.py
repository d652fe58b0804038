"""Importing the libraries of the optional `plot` extra."""

import importlib
from types import ModuleType


def require(module: str, purpose: str) -> ModuleType:
    """Import `module`, or say how to get it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        library = module.partition(".")[0]
        raise ImportError(
            f"{purpose} needs {library}, which is not installed.\n"
            "Run `pip install matplotlib networkx`, or install tempseg with its `plot` extra."
        ) from error
