"""Every setting of a run, in one typed model."""

from typing import Annotated, Literal

from pydantic import Field

from tempseg.io.options import ReadSettings
from tempseg.paper.options import PaperSettings


class Settings(PaperSettings, ReadSettings):
    """Each field is a flag, a key of the settings file and a keyword of the Python API."""

    k: Annotated[int, Field(ge=1)] | Literal["auto"] = Field(
        description="How many episodes to find, or 'auto'."
    )
    method: Literal["certified", "kgapprox", "kgoptdp", "kgoptds", "optimal", "kgcvr"] = Field(
        "certified", description="The algorithm. The default proves how close to the optimum it is."
    )
    gap: float | None = Field(
        None, ge=0, description="Stop once the optimum is at most this share above the total; 0 proves it."
    )
    time_limit: float | None = Field(None, ge=0, description="Stop the search after this many seconds.")
    lift: bool | None = Field(
        None, description="Compare the episodes with the same log, its times shuffled (default: if small)."
    )
    engine: Literal["auto", "local", "spark"] = Field("auto", description="Where the work is done.")
    threads: int | None = Field(None, ge=1, description="Threads in this process (default: one per core).")
    master: str | None = Field(None, description="Spark master or Spark Connect URL for a new session.")
    task_rows: int = Field(8_000_000, ge=10, description="The most rows that one Spark task scores.")
    driver_rows: int = Field(20_000_000, ge=0, description="The most rows that the driver keeps.")
    scratch: str | None = Field(None, description="Where working files go. A cluster must share it.")
    out: str | None = Field(None, description="Save the result in this directory.")
    overwrite: bool = Field(False, description="Replace a result that is already there.")
    table_format: Literal["parquet", "csv"] = Field("parquet", description="Format of the saved tables.")
    allow_empty: bool = Field(False, description="A log without rows gives no episodes, not an error.")
