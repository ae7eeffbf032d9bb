"""Weights from their decimal text to fixed point, never by way of binary floating point."""

from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from vicinal.errors import InputError
from vicinal.fixed_point import (
    DIGITS,
    POWERS,
    Precision,
    Units,
    decimals_to_drop,
    drop_digits,
    total,
)
from vicinal.graph import MAX_DISTANCE
from vicinal.readers.places import Places, show

MAX_DECIMALS = 18
_NUMBER = r"^[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,4})?$"
_TOO_HEAVY = "a path could sum to 2^62 or more. Divide the weights by a common factor."


class Weights:
    """Collects weights as `digits * 10**exponent`, until all are seen and a scale can be chosen."""

    def __init__(self, decimal: str | None) -> None:
        self._decimal = decimal
        self._digits: list[Units] = []
        self._exponents: list[NDArray[np.int32]] = []
        self._cut = False
        self._has_point = self._has_sure_comma = False
        self._first_comma: str | None = None

    def add(self, text: pa.Array, places: Places) -> None:
        if not len(text):
            return
        if pc.all(pc.ascii_is_decimal(text)).as_py() and _lengths(text).max() < DIGITS:
            digits, exponents = text.cast(pa.uint64()).to_numpy(), np.zeros(len(text), np.int32)
        else:
            digits, exponents = self._parse(text, places)
        self._digits.append(digits)
        self._exponents.append(exponents)

    def keep(self, chosen: NDArray[np.bool_]) -> None:
        self._digits = [np.concatenate(self._digits)[chosen]]
        self._exponents = [np.concatenate(self._exponents)[chosen]]

    def _parse(self, original: pa.Array, places: Places) -> tuple[Units, NDArray[np.int32]]:
        text = self._with_points(original, places)
        negative = pc.match_substring_regex(text, r"^-[0.]*[1-9]")
        bad = pc.or_(negative, pc.invert(pc.match_substring_regex(text, _NUMBER)))
        if (index := pc.index(bad, True).as_py()) >= 0:
            raise InputError(f"{places.at(index)}: {_complaint(original[index].as_py())}")

        exponents = np.zeros(len(text), np.int64)
        text = pc.ascii_lower(pc.ascii_ltrim(text, "+-"))
        if pc.any(pc.match_substring(text, "e")).as_py():
            halves = pc.split_pattern(text, "e")
            scaled = np.diff(halves.offsets) == 2
            powers = pc.ascii_ltrim(pc.list_element(halves.filter(scaled), 1), "+")
            exponents[scaled] = powers.cast(pa.int64())
            text = pc.list_element(halves, 0)
        point = pc.find_substring(text, ".").to_numpy()
        exponents -= np.where(point < 0, 0, _lengths(text) - point - 1)
        padded = pc.ascii_ltrim(pc.replace_substring(text, ".", ""), "0")
        significant = pc.ascii_rtrim(padded, "0")
        kept = pc.utf8_slice_codeunits(significant, 0, DIGITS)
        self._cut |= bool(_lengths(significant).max() > DIGITS)
        exponents += _lengths(padded) - _lengths(kept)
        digits = pc.ascii_lpad(kept, 1, "0").cast(pa.uint64()).to_numpy()
        exponents[digits == 0] = 0
        heavy = digits * 10.0 ** np.clip(exponents, -40, 40) > 1.01 * MAX_DISTANCE
        places.refuse(heavy, f"with the weight {{}}, {_TOO_HEAVY}", original)
        return digits, exponents.astype(np.int32)

    def _with_points(self, text: pa.Array, places: Places) -> pa.Array:
        """The numbers with a point for the decimal mark, and nothing between thousands."""
        if self._decimal is not None:
            other = "," if self._decimal == "." else "."
            grouped = rf"^[1-9][0-9]{{0,2}}([{other} '\xa0][0-9]{{3}})+([{self._decimal}][0-9]*)?$"
            plain = pc.replace_substring_regex(text, rf"[{other} '\xa0]", "")
            plain = pc.if_else(pc.match_substring_regex(text, grouped), plain, text)
            message = f"the weight {{}} does not agree with --decimal {self._decimal!r}."
            places.refuse(pc.match_substring(plain, other), message, text)
            return pc.replace_substring(plain, ",", ".")
        self._has_point |= pc.any(pc.match_substring(text, ".")).as_py()
        commas = text.filter(has_comma := pc.match_substring(text, ","))
        if not len(commas):
            return text
        if self._first_comma is None:
            place = places.at(pc.index(has_comma, True).as_py())
            self._first_comma = f"{place}: the comma in the weight {show(commas[0])}"
        thousands = pc.match_substring_regex(commas, r"^[1-9][0-9]{0,2},[0-9]{3}$")
        self._has_sure_comma |= not pc.all(thousands).as_py()
        return pc.replace_substring(text, ",", ".")

    def _check_commas(self) -> None:
        if self._first_comma and (self._has_point or not self._has_sure_comma):
            raise InputError(
                f"{self._first_comma} may mark decimals or thousands. "
                "Name the decimal mark with --decimal , or --decimal ."
            )

    def texts(self) -> list[str]:
        """Each weight as a plain decimal, with a point."""
        self._check_commas()
        return [
            f"{Decimal(f'{digits}e{exponent}'):f}"
            for batch in zip(self._digits, self._exponents, strict=True)
            for digits, exponent in zip(*(part.tolist() for part in batch), strict=True)
        ]

    def units(self, chosen: NDArray[np.bool_]) -> tuple[Units, Precision]:
        """The chosen weights, with the fewest decimals that hold them, or the most that fit."""
        self._check_commas()
        if not chosen.any():
            return np.empty(0, np.uint64), Precision()
        digits = np.concatenate(self._digits)[chosen]
        exponents = np.concatenate(self._exponents)[chosen]
        self._digits, self._exponents = [], []
        if not exponents.any():
            return digits, Precision(rounded=self._cut)
        heaviest = (digits * 10.0 ** np.maximum(exponents, -40)).max()
        precision = Precision(min(max(0, -int(exponents.min())), MAX_DECIMALS), self._cut)
        while heaviest * 10.0**precision.decimals > 2.0**63:
            precision.decimals -= 1
        exponents += precision.decimals
        digits *= POWERS[np.maximum(exponents, 0)]
        long = exponents < 0
        digits[long] = drop_digits(digits[long], -exponents[long], precision)
        return digits, precision


def fit(units: Units, precision: Precision, nodes: int) -> Units:
    """Gives up decimals until no simple path can pass `MAX_DISTANCE`, with room to grow."""
    if not len(units):
        return units
    longest = min(total(units), (nodes - 1) * int(units.max()))
    if (dropped := decimals_to_drop(longest, nodes, precision)) is None:
        raise InputError(f"the weights are too large: {_TOO_HEAVY}")
    precision.decimals -= dropped
    return drop_digits(units, dropped, precision) if dropped else units


def _lengths(text: pa.Array) -> NDArray[np.int64]:
    return np.asarray(pc.binary_length(text))


def _complaint(weight: str) -> str:
    cure = "Choose another column with --weight COLUMN, or leave --weight out to count hops."
    if not weight:
        return f"the weight is missing. Choose rows with --where COLUMN=VALUE. {cure}"
    if weight.lower().lstrip("+-") in ("inf", "infinity", "nan"):
        return f"the weight {show(weight)} is not a finite number. {cure}"
    if weight.startswith("-") and weight[1:].lstrip(".,")[:1].isdigit():
        return f"the weight {show(weight)} is negative, and weights must be 0 or more. {cure}"
    if not weight.strip("0123456789.,' \xa0"):
        cure = "If it marks thousands, name the decimal mark with --decimal , or --decimal ."
    return f"the weight {show(weight)} is not a number. {cure}"
