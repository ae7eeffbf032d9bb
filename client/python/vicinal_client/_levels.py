"""A server that is too old for a field of a request ignores it, and so answers another question.

Each response says which level of the API its server knows.
"""

from typing import Any

from vicinal_client.errors import Rejected
from vicinal_client.limits import API_LEVEL
from vicinal_client.stubs import vicinal_pb2 as pb

_ORIGINS = ("answer", "columns", "outcome")


def check(request: Any, response: Any) -> None:
    for name in _ORIGINS:
        if origin := getattr(response, name, None):
            if origin.api_level < API_LEVEL and _is_newer(request):
                raise Rejected(
                    "the server is too old for types, tags, max_degree, after or this direction: "
                    "upgrade the server"
                )
            return


def _is_newer(request: Any) -> bool:
    options = request.options
    if options.types or options.avoid_types or options.avoid_tags or options.HasField("max_degree"):
        return True
    if isinstance(request, pb.CommonNeighborsRequest) and request.direction:
        return True
    return bool(getattr(request, "after", "")) or any(edge.type for edge in options.avoid_edges)
