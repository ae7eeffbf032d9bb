"""gRPC's reflection service, as v1 and as v1alpha. The two differ only in their names."""

from collections.abc import Iterable
from typing import Any

from google.protobuf import descriptor_pb2, descriptor_pool
from grpc_reflection.v1alpha import reflection, reflection_pb2

from vicinal.serving.requests import parse
from vicinal.serving.transport.interface import Handlers, Stream
from vicinal_client.errors import Unavailable

_SERVICES = (reflection.SERVICE_NAME.replace("v1alpha", "v1"), reflection.SERVICE_NAME)


def register(handlers: Handlers, services: Iterable[str]) -> None:
    _describe_v1()
    servicer = reflection.ReflectionServicer([*services, *_SERVICES])
    for service in _SERVICES:
        handlers.streaming[f"/{service}/ServerReflectionInfo"] = lambda s: _Session(servicer, s)


def _describe_v1() -> None:
    """A tool may ask about any service that is listed, and the library has only v1alpha."""
    pool = descriptor_pool.Default()
    try:
        pool.FindServiceByName(_SERVICES[0])
    except KeyError:
        file = descriptor_pb2.FileDescriptorProto.FromString(
            reflection_pb2.DESCRIPTOR.serialized_pb
        )
        file.ClearField("options")
        file.name, file.package = "grpc/reflection/v1/reflection.proto", "grpc.reflection.v1"
        for message in file.message_type:
            for field in message.field:
                if field.type_name:
                    field.type_name = field.type_name.replace("v1alpha", "v1")
        for method in file.service[0].method:
            method.input_type = method.input_type.replace("v1alpha", "v1")
            method.output_type = method.output_type.replace("v1alpha", "v1")
        pool.Add(file)


class _Session:
    def __init__(self, servicer: Any, stream: Stream) -> None:
        self._servicer, self._stream = servicer, stream

    def message_received(self, message: bytes) -> None:
        request = parse(reflection_pb2.ServerReflectionRequest, message)
        for response in self._servicer.ServerReflectionInfo([request], None):
            self._stream.send(response.SerializeToString())

    def end_received(self) -> None:
        self._stream.finish()

    def server_stopping(self) -> None:
        self._stream.fail(Unavailable("the server is stopping"))
