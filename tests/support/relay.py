"""A TCP relay to a local port, whose connections can be made to fail without a sign."""

import socket
import threading
from contextlib import suppress


class Relay:
    def __init__(self, port):
        self._target = "127.0.0.1", port
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self._sockets, self._silent = [self._listener], set()
        # The replies of a connection are dropped, and it is ended, once it has sent these bytes.
        self.cut_after = None
        threading.Thread(target=self._accept, daemon=True).start()

    def go_silent(self):
        """The connections of this moment stay open, and carry nothing more."""
        self._silent.update(self._sockets)

    def _accept(self):
        with suppress(OSError):
            while True:
                near, far = self._listener.accept()[0], socket.create_connection(self._target)
                self._sockets += [near, far]
                for ends in ((near, far), (far, near)):
                    ends[0].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    threading.Thread(target=self._carry, args=ends, daemon=True).start()

    def _carry(self, source, sink):
        with suppress(OSError):
            while data := source.recv(1 << 16):
                if source in self._silent:
                    continue
                if self.cut_after and self.cut_after in data:
                    self.cut_after = None
                    self._silent.add(sink)
                    sink.sendall(data)
                    source.shutdown(socket.SHUT_RDWR)
                    return
                sink.sendall(data)
            sink.shutdown(socket.SHUT_WR)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for end in self._sockets:
            with suppress(OSError), end:
                end.shutdown(socket.SHUT_RDWR)
