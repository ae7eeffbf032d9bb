"""The Python client of Vicinal: exact distances and shortest paths over gRPC.

>>> with vicinal_client.Client("127.0.0.1:50051") as client:
...     client.path("alice", "carol")
['alice', 'bob', 'carol']
"""

import importlib
from typing import TYPE_CHECKING

from vicinal_client.answers import FARTHER, Answer, IndexInfo, Method, Node, Paths, Status
from vicinal_client.edges import Edge
from vicinal_client.errors import (
    BudgetExceeded,
    Cancelled,
    DeadlineExceeded,
    DiskFull,
    FoldNeeded,
    HistoryChanged,
    InvalidQuery,
    LimitExceeded,
    Overloaded,
    PermissionDenied,
    Rejected,
    Unauthenticated,
    Unavailable,
    UnknownNode,
    VicinalError,
    ZeroWeightCycle,
)
from vicinal_client.social import KPaths, Listing, NeighborsBudgetExceeded

__all__ = [
    "FARTHER",
    "Answer",
    "AsyncClient",
    "BudgetExceeded",
    "Cancelled",
    "Client",
    "DeadlineExceeded",
    "DiskFull",
    "Edge",
    "FoldNeeded",
    "HistoryChanged",
    "IndexInfo",
    "InvalidQuery",
    "KPaths",
    "LimitExceeded",
    "Listing",
    "Method",
    "NeighborsBudgetExceeded",
    "Node",
    "Overloaded",
    "Paths",
    "PermissionDenied",
    "Rejected",
    "Status",
    "Unauthenticated",
    "Unavailable",
    "UnknownNode",
    "VicinalError",
    "ZeroWeightCycle",
]

if TYPE_CHECKING:
    from vicinal_client._async import AsyncClient
    from vicinal_client._blocking import Client
else:

    def __getattr__(name: str) -> type:
        """Imports gRPC only with a client: the embedded index shares the rest of this package."""
        module = {"AsyncClient": "_async", "Client": "_blocking"}.get(name)
        if module is None:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(importlib.import_module(f"{__name__}.{module}"), name)
        return globals()[name]
