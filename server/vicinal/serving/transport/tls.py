"""Certificates and keys, checked, and in the forms that either transport takes."""

import ssl
from dataclasses import dataclass
from pathlib import Path

from vicinal.serving.errors import ServerError
from vicinal.serving.settings import Settings
from vicinal.serving.watched import Watched

# The ciphers of TLS 1.2 that HTTP/2 allows.
_CIPHERS = "ECDHE+AESGCM:ECDHE+CHACHA20"


@dataclass(frozen=True)
class Credentials:
    """One end's settings, as a context and as PEM."""

    context: ssl.SSLContext
    cert: bytes | None
    key: bytes | None
    ca: bytes | None


def for_server(settings: Settings, protocol: str = "h2") -> Watched[Credentials] | None:
    files = settings.tls_cert, settings.tls_key, settings.tls_client_ca
    if not any(files):
        return None
    return Watched(files, lambda: load("--tls-", *files, server=True, protocol=protocol))


def for_shards(settings: Settings) -> Watched[Credentials] | None:
    """What a router shows to its shards, and trusts."""
    files = settings.shard_cert, settings.shard_key, settings.shard_ca
    if not any(files) and not settings.shard_server_name:
        return None
    return Watched(files, lambda: load("--shard-", *files))


def load(
    flag: str,
    cert: str | None,
    key: str | None,
    ca: str | None,
    server: bool = False,
    protocol: str = "h2",
) -> Credentials:
    """Says what is wrong with the files, where gRPC would only fail to listen or to connect."""
    if (cert is None) != (key is None):
        raise ServerError(f"{flag}cert and {flag}key go together: give both")
    if server and cert is None:
        raise ServerError(f"{flag}client-ca needs {flag}cert and {flag}key")
    pem = [None if file is None else Path(file).read_bytes() for file in (cert, key, ca)]
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER if server else ssl.PROTOCOL_TLS_CLIENT)
    context.set_alpn_protocols([protocol])
    context.set_ciphers(_CIPHERS)
    context.options |= ssl.OP_NO_RENEGOTIATION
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
            context.verify_mode = ssl.CERT_REQUIRED
            # As in grpcio, an intermediate in the file is trusted without its root.
            context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
        elif not server:
            context.load_default_certs()
    except ssl.SSLError:
        raise ServerError(f"{ca!r} holds no PEM certificate") from None
    return Credentials(context, *pem)
