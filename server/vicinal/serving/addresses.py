"""HOST:PORT, and who can reach it."""

import errno
import ipaddress
import socket

_WILDCARDS = ("0.0.0.0", "::")
_LOOPBACKS = ("127.0.0.1", "::1")

# What binding says of an address, or a family, that this machine does not have.
_ABSENT = (errno.EADDRNOTAVAIL, errno.EAFNOSUPPORT)


def join(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def split(address: str) -> tuple[str, int]:
    """Raises ValueError for anything but HOST:PORT."""
    host, _, port = address.rpartition(":")
    if not host or not host.isprintable() or not 0 < int(port) < 1 << 16:
        raise ValueError(address)
    return host.strip("[]"), int(port)


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def local(host: str) -> list[str]:
    """Every address that this machine has for a name. Raises OSError if there is none.

    As gRPC has it, either wildcard stands for both families, and localhost for both loopbacks.
    """
    found = [str(entry[4][0]) for entry in socket.getaddrinfo(host, 0, type=socket.SOCK_STREAM)]
    if found[0] in _WILDCARDS:
        return ["::" if _is_local("::") else "0.0.0.0"]
    if host == "localhost":
        found += _LOOPBACKS
    if present := list(filter(_is_local, dict.fromkeys(found))):
        return present
    raise OSError(errno.EADDRNOTAVAIL, "this machine has no such address")


def bind(address: str, port: int, shared: bool = False) -> socket.socket:
    """A socket on one of the `local` addresses. Only a `shared` one lets others share its port."""
    family, kind, _, _, place = socket.getaddrinfo(address, port, type=socket.SOCK_STREAM)[0]
    bound = socket.socket(family, kind)
    try:
        bound.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        bound.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEPORT, shared)
        if family == socket.AF_INET6:
            bound.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, 0)
        bound.bind(place)
    except OSError:
        bound.close()
        raise
    return bound


def _is_local(address: str) -> bool:
    try:
        bind(address, 0).close()
    except OSError as error:
        return error.errno not in _ABSENT
    return True
