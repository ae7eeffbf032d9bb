"""grpcio's settings that both hops share."""

from vicinal.serving.transport.interface import KEEPALIVE_SECONDS, KEEPALIVE_TIMEOUT_SECONDS

Options = dict[str, int | str]

UNLIMITED = -1

# Finds a peer that has vanished. A server must allow the pings that its clients send.
KEEPALIVE: Options = {
    "grpc.keepalive_time_ms": 1000 * KEEPALIVE_SECONDS,
    "grpc.keepalive_timeout_ms": 1000 * KEEPALIVE_TIMEOUT_SECONDS,
    "grpc.http2.ping_timeout_ms": 1000 * KEEPALIVE_TIMEOUT_SECONDS,
    "grpc.keepalive_permit_without_calls": 1,
    "grpc.http2.max_pings_without_data": 0,
    "grpc.http2.min_ping_interval_without_data_ms": 5_000,
}
