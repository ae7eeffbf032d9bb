"""The two ways to speak gRPC. Handlers and routing see only `interface`, and know neither.

direct/   on the event loop's own thread, over libnghttp2
grpcio/   through the grpcio library, against which the other is tested
"""

from importlib import import_module
from typing import cast

from vicinal.serving.transport.interface import Transport

NAMES = ("direct", "grpcio")


def load(name: str) -> Transport:
    return cast(Transport, import_module(f"{__name__}.{name}"))
