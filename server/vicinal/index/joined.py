"""Ids that stay in one piece of text, as they came over the wire and as the core reads them."""

from collections.abc import Sequence
from functools import cached_property
from typing import overload

import numpy as np

from vicinal._core import Array


class JoinedIds(Sequence[str]):
    """`text` is UTF-8, in which each id is followed by NUL."""

    def __init__(self, text: bytes) -> None:
        self.text = text
        self._count = text.count(b"\0")

    def __len__(self) -> int:
        return self._count

    @cached_property
    def _starts(self) -> Array:
        return np.append(0, np.flatnonzero(np.frombuffer(self.text, np.uint8) == 0) + 1)

    @overload
    def __getitem__(self, place: int) -> str: ...
    @overload
    def __getitem__(self, place: slice) -> Sequence[str]: ...
    def __getitem__(self, place: int | slice) -> Sequence[str]:
        chosen = range(self._count)[place]
        if isinstance(chosen, int):
            return self.text[self._starts[chosen] : self._starts[chosen + 1] - 1].decode()
        if chosen.step != 1:
            return [self[i] for i in chosen]
        if len(chosen) == self._count:
            return self
        return JoinedIds(self.text[self._starts[chosen.start] : self._starts[chosen.stop]])
