"""A gRPC server whose distance is the sum of the two ids. As a program, it prints its address."""

import threading
from concurrent.futures import ThreadPoolExecutor

import grpc

from vicinal_client.stubs import vicinal_pb2 as pb
from vicinal_client.stubs import vicinal_pb2_grpc


def _sum(request):
    units = int(request.source) + int(request.target)
    return pb.Answer(status=pb.STATUS_FOUND, lower=units, upper=units)


class Adder(vicinal_pb2_grpc.VicinalServiceServicer):
    """The next calls fail with `errors`. It can be started again on the same address."""

    def __init__(self, address="127.0.0.1:0", credentials=None):
        self.address, self._credentials = address, credentials
        self.errors = iter(())
        self.calls = 0
        self.start()

    def start(self):
        self._server = server = grpc.server(
            ThreadPoolExecutor(4), options=[("grpc.so_reuseport", 0)]
        )
        vicinal_pb2_grpc.add_VicinalServiceServicer_to_server(self, server)
        if self._credentials:
            port = server.add_secure_port(self.address, self._credentials)
        else:
            port = server.add_insecure_port(self.address)
        self.address = f"{self.address.rpartition(':')[0]}:{port}"
        server.start()

    def stop(self):
        self._server.stop(0).wait()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()

    def Distance(self, request, context):
        self.calls += 1
        self.metadata = dict(context.invocation_metadata())
        if error := next(self.errors, None):
            context.set_trailing_metadata(error.trailers())
            context.abort(grpc.StatusCode[error.code], str(error))
        return pb.DistanceResponse(answer=_sum(request))

    def QueryStream(self, requests, context):
        for request in requests:
            yield pb.QueryStreamResponse(tag=request.tag, answer=_sum(request))


if __name__ == "__main__":
    with Adder() as adder:
        print(adder.address, flush=True)
        threading.Event().wait()
