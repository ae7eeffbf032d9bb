"""gRPC's settings on both hops, and TLS."""

import ssl
from pathlib import Path

import grpc

from vicinal.serving.errors import ServerError
from vicinal.serving.settings import Settings

Options = dict[str, int | str]

# Finds a peer that has vanished. A server must allow the pings that its clients send.
_KEEPALIVE: Options = {
    "grpc.keepalive_time_ms": 30_000,
    "grpc.keepalive_timeout_ms": 10_000,
    "grpc.keepalive_permit_without_calls": 1,
    "grpc.http2.max_pings_without_data": 0,
    "grpc.http2.min_ping_interval_without_data_ms": 5_000,
}

# A record, or the arcs of one node, can be of any size.
LARGE_MESSAGES: Options = {"grpc.max_receive_message_length": -1}


def check_tls(flag: str, cert: str | None, key: str | None, ca: str | None) -> None:
    """Say what is wrong with some PEM files. gRPC would only fail to listen, or to connect."""
    if (cert is None) != (key is None):
        raise ServerError(f"{flag}cert and {flag}key go together: give both")
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    try:
        if cert is not None:
            context.load_cert_chain(cert, key, password="")
    except ssl.SSLError:
        raise ServerError(
            f"{cert!r} and {key!r} are not a PEM certificate and its unencrypted private key"
        ) from None
    try:
        if ca is not None:
            context.load_verify_locations(ca)
    except ssl.SSLError:
        raise ServerError(f"{ca!r} holds no PEM certificate") from None


def _pem(file: str | None) -> bytes | None:
    return None if file is None else Path(file).read_bytes()


def listen(settings: Settings, address: str, options: Options) -> grpc.aio.Server:
    # Only workers share a port. By default any two gRPC servers would, and silently.
    shared: Options = {"grpc.so_reuseport": int(settings.supervised)}
    server = grpc.aio.server(options=list((_KEEPALIVE | shared | options).items()))
    key, cert, ca = map(_pem, (settings.tls_key, settings.tls_cert, settings.tls_client_ca))
    try:
        if key and cert:
            credentials = grpc.ssl_server_credentials([(key, cert)], ca, ca is not None)
            server.add_secure_port(address, credentials)
        else:
            server.add_insecure_port(address)
    except RuntimeError:
        raise ServerError(f"cannot listen on {address}: choose another --port") from None
    return server


def connect(
    address: str, ca: str | None, cert: str | None, key: str | None, server_name: str | None
) -> grpc.aio.Channel:
    """A connection of its own, with TLS if any of its settings is given."""
    options = _KEEPALIVE | LARGE_MESSAGES
    options |= {"grpc.enable_http_proxy": 0, "grpc.use_local_subchannel_pool": 1}
    options |= {"grpc.enable_retries": 0, "grpc.service_config_disable_resolution": 1}
    if server_name:
        options["grpc.ssl_target_name_override"] = server_name
    if not (ca or cert or server_name):
        return grpc.aio.insecure_channel(address, list(options.items()))
    credentials = grpc.ssl_channel_credentials(_pem(ca), _pem(key), _pem(cert))
    return grpc.aio.secure_channel(address, credentials, list(options.items()))
