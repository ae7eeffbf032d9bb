"""The direct transport's protocols with no network, on a loop whose clock is moved by hand."""

import asyncio
import logging
from contextlib import contextmanager
from unittest import mock

from vicinal.serving.transport.direct import connection


class Socket:
    """What asyncio would give to a protocol. What is written to it stays in `written`."""

    def __init__(self, protocol):
        self.written, self.reading, self.closing, self.ended = bytearray(), True, False, False
        self._protocol = protocol
        protocol.connection_made(self)

    def write(self, data):
        assert not self.ended, "a write after the end"
        self.written += data

    def write_eof(self):
        self.ended = True

    def close(self):
        if not self.closing:
            self.closing = True
            asyncio.get_running_loop().call_soon(self._protocol.connection_lost, None)

    abort = close

    def is_closing(self):
        return self.closing

    def pause_reading(self):
        self.reading = False

    def resume_reading(self):
        self.reading = True

    def get_extra_info(self, name):
        return None

    def get_write_buffer_size(self):
        return 0

    def set_write_buffer_limits(self, high):
        pass


class Loop(asyncio.SelectorEventLoop):
    now = 0.0

    def time(self):
        return self.now


class _Failures(logging.Handler):
    def __init__(self):
        super().__init__(logging.ERROR)
        self.records = []

    def emit(self, record):
        self.records.append(record)


async def passes(seconds=0):
    """Moves the clock, and runs what is due, and what that puts off to the next passes."""
    asyncio.get_running_loop().now += seconds
    for _ in range(3):
        await asyncio.sleep(0)


@contextmanager
def simulation():
    """Gives a function that runs a coroutine, and fails if asyncio or Vicinal logs an error."""
    loop, failures = Loop(), _Failures()

    def run(coroutine):
        loop.run_until_complete(coroutine)
        loop.run_until_complete(passes())
        for record in failures.records:
            raise AssertionError(record.getMessage()) from (record.exc_info or [None] * 2)[1]

    logging.getLogger().addHandler(failures)
    try:
        with mock.patch.object(connection, "monotonic", loop.time):
            yield run
    finally:
        logging.getLogger().removeHandler(failures)
        loop.close()
