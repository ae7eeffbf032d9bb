"""The calls that wait in a server's sockets, by which it knows of a flood.

The calls of one long read were all waiting at once. So they count as in flight until that read has
been worked through, though the first may have been answered by then. Callers that keep to the limit
on calls in flight seldom fill this. If it is full, the excess is refused at its headers.
"""

# For a while after a refusal, it holds only this share. A short queue makes refusals prompt.
_FLOOD_SHARE, _FLOOD_TICKS = 1 / 4, 2


class Backlog:
    def __init__(self, most_calls: int) -> None:
        self.room = most_calls
        self._held_back = int(most_calls * (1 - _FLOOD_SHARE))
        self._flood_ticks = 0

    def add(self) -> None:
        self.room -= 1

    def overflow(self) -> None:
        if not self._flood_ticks:
            self._flood_ticks = _FLOOD_TICKS
            self.room -= self._held_back

    def remove(self, calls: int) -> None:
        self.room += calls

    def tick(self) -> None:
        if self._flood_ticks:
            self._flood_ticks -= 1
            self.room += 0 if self._flood_ticks else self._held_back
