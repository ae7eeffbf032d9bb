"""From a graph to a published index: prepare, plan, build the parts, assemble, publish."""

from vicinal.builder.build import build, build_from
from vicinal.builder.settings import Settings

__all__ = ["Settings", "build", "build_from"]
