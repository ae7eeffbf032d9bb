"""Server reflection, which needs no token. Its two versions have the same messages."""

import grpc
import pytest
from google.protobuf import descriptor_pb2, descriptor_pool, message_factory
from grpc_reflection.v1alpha import reflection_pb2 as pb

from support.fleet import BEARER

SERVICE = "vicinal.v1.VicinalService"


@pytest.fixture(params=["v1", "v1alpha"])
def ask(request, server):
    with server.channel() as channel:
        rpc = channel.stream_stream(
            f"/grpc.reflection.{request.param}.ServerReflection/ServerReflectionInfo",
            pb.ServerReflectionRequest.SerializeToString,
            pb.ServerReflectionResponse.FromString,
        )
        yield lambda *asked: list(
            rpc((pb.ServerReflectionRequest(**one) for one in asked), timeout=60)
        )


def pool_of(response):
    pool, files = descriptor_pool.DescriptorPool(), response.file_descriptor_response
    for data in reversed(files.file_descriptor_proto):
        pool.Add(descriptor_pb2.FileDescriptorProto.FromString(data))
    return pool


def test_every_service_that_is_listed_is_described(ask):
    [listed] = ask({"list_services": ""})
    names = [service.name for service in listed.list_services_response.service]
    assert {SERVICE, "grpc.health.v1.Health"} <= set(names)
    described = ask(*({"file_containing_symbol": name} for name in names))
    for name, response in zip(names, described, strict=True):
        assert pool_of(response).FindServiceByName(name).methods


def test_a_call_can_be_made_from_reflection_alone(ask, server):
    missing, found = ask({"file_containing_symbol": "no.Such"}, {"file_containing_symbol": SERVICE})
    assert missing.error_response.error_code == grpc.StatusCode.NOT_FOUND.value[0]
    method = pool_of(found).FindMethodByName(f"{SERVICE}.Distance")
    request, response = map(
        message_factory.GetMessageClass, (method.input_type, method.output_type)
    )
    with server.channel() as channel:
        rpc = channel.unary_unary(f"/{SERVICE}/Distance")
        data = rpc(request(source="1", target="2").SerializeToString(), 60, BEARER)
    assert response.FromString(data).answer.distance == server.index.distances[1, 2]
