"""What a run found."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import pyarrow as pa


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """The episodes of a log, with their members and edges."""

    summary: dict[str, Any]
    _members: pa.Table
    _edges: pa.Table
