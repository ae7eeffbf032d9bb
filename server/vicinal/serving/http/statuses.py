"""Responses: JSON, and the status of each error."""

import json
from http import HTTPStatus
from typing import Any

from aiohttp import web

from vicinal.serving.errors import public_error
from vicinal_client import errors


class NoSuchPath(errors.VicinalError):
    reason = "NOT_FOUND"


class WrongMethod(errors.VicinalError):
    """`allowed` is the methods that the path takes."""

    reason = "METHOD_NOT_ALLOWED"

    def __init__(self, allowed: str) -> None:
        super().__init__(f"this path takes {allowed}")
        self.allowed = allowed


STATUSES = {
    errors.InvalidQuery.reason: 400,
    errors.Unauthenticated.reason: 401,
    errors.PermissionDenied.reason: 403,
    errors.UnknownNode.reason: 404,
    NoSuchPath.reason: 404,
    WrongMethod.reason: 405,
    errors.Rejected.reason: 409,
    errors.HistoryChanged.reason: 409,
    errors.LimitExceeded.reason: 413,
    errors.BudgetExceeded.reason: 422,
    errors.Overloaded.reason: 429,
    errors.VicinalError.reason: 500,
    errors.Unavailable.reason: 503,
    errors.Cancelled.reason: 503,
    errors.FoldNeeded.reason: 503,
    errors.DiskFull.reason: 503,
    errors.DeadlineExceeded.reason: 504,
}

_HEADERS = {
    "Content-Type": "application/json",
    "Cache-Control": "no-store",
    "X-Content-Type-Options": "nosniff",
    "Server": "vicinal",
}

_encode = json.JSONEncoder(allow_nan=False, separators=(",", ":"), check_circular=False).encode


def encoded(document: Any) -> bytes:
    return _encode(document).encode()


def success(body: bytes) -> web.Response:
    return web.Response(body=body, headers=_HEADERS)


def failure(error: BaseException) -> web.Response:
    public = public_error(error)
    document = {"reason": public.reason, "message": str(public)}
    status, headers = STATUSES.get(public.reason, HTTPStatus.INTERNAL_SERVER_ERROR), dict(_HEADERS)
    if isinstance(public, errors.UnknownNode):
        document["node"] = str(public.node)
    elif isinstance(public, errors.Unauthenticated):
        headers["WWW-Authenticate"] = "Bearer"
    elif isinstance(public, WrongMethod):
        headers["Allow"] = public.allowed
    return web.Response(status=status, body=encoded(document), headers=headers)
