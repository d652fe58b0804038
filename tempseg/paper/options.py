"""The settings of the paper's methods."""

from typing import Literal

from pydantic import BaseModel, Field


class PaperSettings(BaseModel):
    """Each field is a flag, a key of the settings file and a keyword of the Python API."""

    eps_dp: float = Field(0.1, ge=0, description="ApproxDP's ε: it loses at most a factor 1 + ε.")
    eps_ds: float = Field(0.1, gt=0, description="The ε of the approximate densest subgraph.")
    lambda_: float | None = Field(None, ge=0, description="kgcvr: the worth of covering one node.")
    cover: Literal["indicator", "sqrt"] = Field("indicator", description="kgcvr: the cover function.")
