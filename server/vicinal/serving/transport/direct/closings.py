"""The limits that close a connection. Each closing is logged and counted."""

from enum import Enum

from prometheus_client import Counter

from vicinal.serving import addresses, logs

_CLOSED = Counter("vicinal_connections_closed", "Connections that a limit closed.", ["limit"])


class Limit(Enum):
    """Each value is the cause, and the cure."""

    HANDSHAKE = (
        "it did not finish TLS and begin HTTP/2 in time: check that both ends use TLS, or neither"
    )
    KEEPALIVE = "it did not answer a ping: check the peer and the network"
    PROTOCOL = (
        "it broke a rule or limit of HTTP/2: use a gRPC client, with TLS if the server has it"
    )
    PINGS = "it sent too many pings: lengthen the client's keepalive time"
    FRAMES = "it sent too many settings or empty frames: mend the client"
    UNREAD = "it left too many responses unread: read them, or make fewer calls at once"
    SLOW = "it took a minute over an HTTP request or response: check the client and the network"
    MEMORY = "memory ran short, and it held the most: mend the client, or raise --max-buffered"
    AGE = "it outlasted its age and grace: raise --max-connection-age-grace"


def report(limit: Limit, peer: tuple[str, int] | None, detail: str = "") -> None:
    name = limit.name.lower()
    _CLOSED.labels(name).inc()
    address = peer and addresses.join(*peer[:2])
    more = {"detail": detail} if detail else {}
    logs.warning("connection closed", limit=name, peer=address, reason=limit.value, **more)
