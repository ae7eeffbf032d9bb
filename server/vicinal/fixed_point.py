"""Weights as whole numbers of units: how many decimals they can keep, and how the rest go."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vicinal.graph import MAX_DISTANCE

DIGITS = 19  # As many as a uint64 always holds.
POWERS = 10 ** np.arange(DIGITS + 1, dtype=np.uint64)

# Weights that must be rounded anyway are rounded until paths could grow this many times longer.
_ROOM_TO_GROW = 100

Units = NDArray[np.uint64]


@dataclass
class Precision:
    """What one unit is worth, and what was given up for it."""

    decimals: int = 0
    rounded: bool = False
    raised: bool = False  # A positive weight would have rounded to 0, and became one unit.


def total(units: Units) -> int:
    """A sum that cannot overflow."""
    high, low = units >> np.uint64(32), units.astype(np.uint32)
    return (int(high.sum()) << 32) + int(low.sum(dtype=np.uint64))


def decimals_to_drop(longest: int, nodes: int, precision: Precision) -> int | None:
    """How many to give up, if a path may be `longest` units. None if dropping all is not enough.

    Exact weights that fit stay exact.
    """

    def fits(dropped: int, room: int) -> bool:
        # Rounding adds less than one unit to each edge of a path.
        units: int = longest // 10**dropped + (nodes if dropped else 0)
        return units * room <= MAX_DISTANCE

    if fits(0, 1) and not precision.rounded:
        return 0
    every = precision.decimals
    roomy = (dropped for dropped in range(every) if fits(dropped, _ROOM_TO_GROW))
    return next(roomy, every if fits(every, 1) else None)


def drop_digits(units: Units, dropped: int | NDArray[np.int32], precision: Precision) -> Units:
    """Rounds half up, but never from a positive weight to 0. `precision` notes what is lost."""
    divisor = POWERS[np.minimum(dropped, DIGITS)]
    kept, rest = np.divmod(units, divisor)
    kept += (rest > (divisor - np.uint64(1)) // np.uint64(2)) & (dropped <= DIGITS)
    vanished = (kept == 0) & (units > 0)
    precision.rounded |= bool(rest.any())
    precision.raised |= bool(vanished.any())
    rounded: Units = kept + vanished
    return rounded
