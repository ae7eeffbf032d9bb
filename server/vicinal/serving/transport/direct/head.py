"""What the headers of a request ask for."""

from collections.abc import Sequence

from vicinal.serving.transport.direct import framing
from vicinal.serving.transport.direct.endpoint import UNLIMITED
from vicinal.serving.transport.interface import OPEN_MESSAGE_BYTES, Handlers, Status

_AUTHORIZATION_BYTES = 8 << 10

# gRPC's errors have the HTTP status 200, which any other client would take for success.
_NOT_GRPC = Status("INTERNAL", "this is a gRPC server: send a POST of application/grpc")
_METHOD_NOT_ALLOWED = ((b":status", b"405"), (b"allow", b"POST"))
_UNSUPPORTED_MEDIA_TYPE = ((b":status", b"415"),)


class RequestHead:
    """`refusal` is a status and the response's headers, for a call that no handler is to see."""

    __slots__ = (
        "admit",
        "authorization",
        "encoding",
        "headers",
        "is_open",
        "limit",
        "refusal",
        "shed",
        "streaming",
        "timeout",
        "unary",
    )

    def __init__(self, headers: Sequence[framing.Header], handlers: Handlers) -> None:
        fields = dict(headers)
        path = fields.get(b":path", b"").decode("latin-1")
        self.headers = headers
        self.unary = handlers.unary.get(path)
        self.streaming = handlers.streaming.get(path)
        access = handlers.access.get(path)
        self.is_open = access is None
        self.admit = access.admit if access else None
        self.shed = access.shed if access and self.unary else None
        self.limit = (access.max_message_bytes or UNLIMITED) if access else OPEN_MESSAGE_BYTES
        shown = fields.get(b"authorization", b"") if access else b""
        self.authorization = shown[:_AUTHORIZATION_BYTES]
        self.encoding = fields.get(b"grpc-encoding", b"identity")
        self.timeout: float | None = None
        self.refusal: tuple[Status, Sequence[framing.Header]] | None = None
        if fields.get(b":method") != b"POST":
            self.refusal = _NOT_GRPC, _METHOD_NOT_ALLOWED
        elif not fields.get(b"content-type", b"").startswith(framing.CONTENT_TYPE):
            self.refusal = _NOT_GRPC, _UNSUPPORTED_MEDIA_TYPE
        else:
            try:
                self._check(fields.get(b"grpc-timeout"))
            except Status as status:
                self.refusal = status.with_traceback(None), framing.RESPONSE_HEADERS

    def _check(self, timeout: bytes | None) -> None:
        if self.encoding not in framing.ENCODINGS:
            raise Status("UNIMPLEMENTED", "this grpc-encoding is not known: use gzip or deflate")
        if timeout is not None:
            self.timeout = framing.timeout_seconds(timeout)
        if self.unary is None and self.streaming is None:
            raise Status("UNIMPLEMENTED", "Method not found!")
