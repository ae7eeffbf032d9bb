"""The floor under gRPC from Python: a unary call, to another process, that does nothing."""

import subprocess
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

import grpc

from vicinal.children import module_command


@contextmanager
def empty_call() -> Iterator[Callable[[], object]]:
    command = module_command(__name__)
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as server:
        assert server.stdout
        address = f"127.0.0.1:{int(server.stdout.readline())}"
        with grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)]) as channel:
            call: Callable[..., object] = channel.unary_unary("/Empty/Call")
            yield lambda: call(b"", timeout=30)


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
