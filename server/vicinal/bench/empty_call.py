"""The floor under gRPC from Python: a unary call, to another process, that does nothing."""

import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import grpc

from vicinal.children import module_command

EMPTY = "/Empty/Call"


class EmptyServer:
    """A grpcio server of the method `EMPTY`, and grpcio's client of it."""

    def __enter__(self) -> "EmptyServer":
        command = module_command(__name__)
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        assert self._process.stdout
        self.address = f"127.0.0.1:{int(self._process.stdout.readline())}"
        self._channel = grpc.insecure_channel(self.address, [("grpc.enable_http_proxy", 0)])
        self._call: Callable[..., object] = self._channel.unary_unary(EMPTY)
        return self

    def __exit__(self, *_: object) -> None:
        self._channel.close()
        self._process.communicate()

    def call(self) -> None:
        self._call(b"", timeout=30)


def _serve() -> None:
    """Serve until standard input closes, which it does however the parent ends."""
    handler: Any = grpc.unary_unary_rpc_method_handler(lambda request, context: b"")
    service = grpc.method_handlers_generic_handler("Empty", {"Call": handler})
    server = grpc.server(ThreadPoolExecutor(4), [service])
    port = server.add_insecure_port("127.0.0.1:0")
    server.start()
    print(port, flush=True)
    sys.stdin.read()
    server.stop(None)


if __name__ == "__main__":
    _serve()
