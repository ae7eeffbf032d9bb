"""From a graph to a published index: prepare, plan, build the parts, assemble, publish."""

from vicinal.builder.settings import Settings

__all__ = ["Settings"]
