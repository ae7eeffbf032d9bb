"""The one query engine, behind the embedded index, the single-process server and the router."""

from vicinal.engine.engine import ChangeJob, Engine
from vicinal.engine.job import Columns, Job, Step
from vicinal.engine.options import DEFAULT_BUDGET, Options

__all__ = ["DEFAULT_BUDGET", "ChangeJob", "Columns", "Engine", "Job", "Options", "Step"]
