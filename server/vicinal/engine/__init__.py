"""The one query engine, behind the embedded index, the single-process server and the router."""

from vicinal.engine.engine import WIRE_VERSION, ChangeJob, Engine
from vicinal.engine.job import Columns, Job, Step
from vicinal.engine.options import DEFAULT_BUDGET, Options

__all__ = [
    "DEFAULT_BUDGET",
    "WIRE_VERSION",
    "ChangeJob",
    "Columns",
    "Engine",
    "Job",
    "Options",
    "Step",
]
