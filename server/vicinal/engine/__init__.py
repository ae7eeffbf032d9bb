"""The one query engine, behind the embedded index, the single-process server and the router."""

from vicinal.engine.engine import DEFAULT_BUDGET, WIRE_VERSION, ChangeJob, Engine
from vicinal.engine.job import Columns, Job, Row, Step
from vicinal_client.options import Options

__all__ = [
    "DEFAULT_BUDGET",
    "WIRE_VERSION",
    "ChangeJob",
    "Columns",
    "Engine",
    "Job",
    "Options",
    "Row",
    "Step",
]
