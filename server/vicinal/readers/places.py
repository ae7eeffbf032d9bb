"""Where in the input a value came from, so that an error can name its line."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vicinal.errors import InputError


def show(value: object) -> str:
    """The user's text for a message: quoted, escaped and kept short."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listing(items: Iterable[str], most: int = 12) -> str:
    every = list(items)
    return ", ".join(every[:most]) + (f" and {len(every) - most:,} more" * (len(every) > most))


def error_at(name: str, line: int, message: str) -> InputError:
    return InputError(f"{name}, line {line}: {message}")


def header_or_edge(what: str, flags: str = "--header") -> InputError:
    return InputError(f"{what} may be a header or an edge. Say which with {flags} or --no-header.")


@dataclass(frozen=True)
class Places:
    """The line, or the row, of each value in a batch."""

    name: str
    numbers: NDArray[np.integer[Any]]
    unit: str = "line"

    def __getitem__(self, chosen: NDArray[Any] | slice) -> "Places":
        return Places(self.name, self.numbers[chosen], self.unit)

    def packed(self) -> "Places":
        """The same in less memory, for keeping."""
        narrow = np.min_scalar_type(self.numbers.max(initial=0))
        return Places(self.name, self.numbers.astype(narrow), self.unit)

    def at(self, index: int) -> str:
        return f"{self.name}, {self.unit} {self.numbers[index]}"

    def refuse(self, bad: Any, message: str, values: Any = None) -> None:
        """Raises for the first place that is `bad`. Its value takes the place of `{}`."""
        bad = np.asarray(bad)
        if bad.any():
            index = int(bad.argmax())
            if values is not None:
                value = values[index]
                shown = str(value) if isinstance(value, np.integer) else show(value)
                message = message.replace("{}", shown, 1)
            raise InputError(f"{self.at(index)}: {message}")
