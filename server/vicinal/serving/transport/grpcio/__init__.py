"""gRPC through the grpcio library, which hands each message between threads."""

from vicinal.serving.transport.grpcio.client import connect
from vicinal.serving.transport.grpcio.listener import listen

__all__ = ["connect", "listen"]
