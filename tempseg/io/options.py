"""The settings that say how to read a log."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field


class ReadSettings(BaseModel):
    """Each field is a flag, a key of the settings file and a keyword of the Python API."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    source: str | int | None = Field(None, description="Column of one node: a name or a 1-based position.")
    target: str | int | None = Field(None, description="Column of the other node.")
    time: str | int | None = Field(None, description="Column of the time.")
    time_from: str | None = Field(None, description="Leave out the rows before this time.")
    time_to: str | None = Field(None, description="Leave out the rows at or after this time.")
    bad_rows: Literal["stop", "skip"] = Field("stop", description="Stop at a bad row, or skip and count it.")
