"""`vicinal reload`."""

import asyncio
import os

import click
import grpc

from vicinal.cli import serving_options as options
from vicinal.cli.serving_options import FILE, flag
from vicinal.serving import tokens
from vicinal.serving.errors import ServerError
from vicinal.serving.stubs import admin_pb2, admin_pb2_grpc
from vicinal.serving.transport.grpcio import client
from vicinal.serving.transport.tls import load


@click.command()
@click.argument("address", type=options.ADDRESS)
@click.argument("folder", metavar="[DIR]", required=False)
@options.cluster_token
@flag("--ca", FILE, "Use TLS, trusting these PEM authorities.")
@flag("--cert", FILE, "A PEM certificate chain to show to the server.")
@flag("--key", FILE, "Its PEM private key.")
@flag("--server-name", str, "The name in the server's certificate, if it is not the host.")
@flag("--timeout", options.SECONDS, "How long to wait.", default=3600, show_default=True)
def command(
    address: str, folder: str | None, cluster_token_file: str | None, timeout: float, **tls: str
) -> None:
    """Change the index of the server at ADDRESS, with no downtime.

    DIR is a path on the server, by default the one that it serves. A router takes its shards along.
    A bad index is rejected and the old one goes on serving. To roll back, reload the old folder.
    """
    credentials = load("--", tls["cert"], tls["key"], tls["ca"]) if any(tls.values()) else None
    token = options.read_cluster_token(cluster_token_file)
    metadata = client.metadata(tokens.authorization(address, token))
    if folder and not folder.isprintable():
        raise click.BadParameter(f"{folder!r} is not printable text", param_hint="DIR")
    request = admin_pb2.ReloadRequest(folder=folder and os.path.abspath(folder))

    async def call() -> admin_pb2.ReloadResponse:
        async with client.channel(address, credentials, tls["server_name"]) as channel:
            stub = admin_pb2_grpc.AdminServiceStub(channel)  # type: ignore[no-untyped-call]
            return await stub.Reload(request, timeout=timeout, metadata=metadata)  # type: ignore[no-any-return]

    try:
        response = asyncio.run(call())
    except grpc.aio.AioRpcError as error:
        raise ServerError(_explained(address, error)) from None
    new, old = response.index_id, response.previous_index_id
    click.echo(
        f"{address} serves index {new}, {'as before' if new == old else f'in place of {old}'}"
    )


def _explained(address: str, error: grpc.aio.AioRpcError) -> str:
    if error.code() is grpc.StatusCode.UNAVAILABLE:
        return f"cannot reach {address} (if it uses TLS, give --ca): {error.details()}"
    if error.code() is grpc.StatusCode.DEADLINE_EXCEEDED:
        return f"no answer from {address} within --timeout. The reload may yet finish: see its log"
    return str(error.details())
