"""gRPC on the event loop's own thread, over libnghttp2.

http2       the library
framing     gRPC's messages, timeouts and statuses within HTTP/2
endpoint    a socket and its HTTP/2 session, at either end
head        what the headers of a request ask for
call        the calls that a server has taken
connection  a server's end of a connection: its limits, deadlines, pings and draining
closings    the limits that close a connection, for the log and the metrics
peers       all the connections, and the memory that they may hold together
backlog     the calls that wait in their sockets, by which a flood is known
listener    accepting connections
tls_socket  TLS on an accepted connection
client      a router's stream to a shard
"""

from vicinal.serving.transport.direct.client import connect
from vicinal.serving.transport.direct.listener import listen

__all__ = ["connect", "listen"]
