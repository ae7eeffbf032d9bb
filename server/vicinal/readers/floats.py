"""Ids that have been through floating point, in a spreadsheet or a data frame."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from vicinal.readers.ids import TEXT, Batch, Block, Mask, compact, matching_numbers

EXPORT_AGAIN = (
    "Export the ids again from their source, as integers or text. In a spreadsheet, import their "
    "columns as Text; in pandas, pass dtype='Int64' or dtype=str; in R, colClasses='character'."
)

_EXPONENT = r"(0*[5-9]|0*[1-9][0-9]{1,2})"  # from 5 up
_MARK = "[.,\N{ARABIC DECIMAL SEPARATOR}]"
_E = "[eE\N{CYRILLIC CAPITAL LETTER IE}]"
# Not "2310009E13" or "1e10", which may be the names of a gene and a commit.
_SCIENTIFIC = rf"[0-9]+(({_MARK}[0-9]+)?{_E}\+|{_MARK}[0-9]+{_E}){_EXPONENT}"
# Where a decimal comma was taken for the delimiter, the start of the next id follows.
_ROUNDED = rf"-?({_SCIENTIFIC}( [0-9]+)?|[0-9]{{16,}}[.,]0+)"
# Spellings that give every digit: "7.0" from pandas, "7.000000e+00" from C and numpy,
# "1.2345678E7" from Java, and "1e+05" from R, which shortens only what ends in zeros.
_IN_FULL = "-?({})".format(
    "|".join(
        [
            r"(0|[1-9][0-9]*)(\.0+|,00?)",
            *(rf"[0-9]\.[0-9]{{{max(power, 1)},}}[eE]\+0?{power:02}" for power in range(16)),
            r"[1-9]\.[0-9]+E([7-9]|1[0-5])",
            r"[1-9]e\+0[5-9]|[1-9]\.[0-9]{0,2}[1-9]e\+0[7-9]",
        ]
    )
)
_SHEET_DIGITS = 15  # a spreadsheet puts zeros in place of any more
_SURE_ZEROS = 6  # so many come by chance once in a million
_POWERS = 10 ** np.arange(20, dtype=np.uint64)


def whole_floats(text: pa.Array) -> Mask:
    """Which ids are integers that a float column has spelt its own way, with no digit lost."""
    whole = matching_numbers(text, _IN_FULL)
    numbers = _values(text.filter(whole))
    whole[whole.copy()] = (numbers == np.floor(numbers)) & (abs(numbers) < 2**53)
    return whole


def as_integers(text: pa.Array) -> Batch:
    """Ids that are all integers or whole floats."""
    whole = whole_floats(text)
    integers = pa.array(_values(text.filter(whole)).astype(np.int64)).cast(TEXT)
    return compact(pc.replace_with_mask(text, pa.array(whole), integers))


def _values(text: pa.Array) -> np.ndarray[tuple[int], np.dtype[np.float64]]:
    return np.asarray(pc.replace_substring(text, ",", ".").cast(pa.float64()))


def refuse_rounded(block: Block) -> None:
    """Such as 1.23457E+17, which stands for many people at once."""
    for column in block.texts():
        if (rounded := matching_numbers(column, _ROUNDED)).any():
            block.places.refuse(
                rounded & ~whole_floats(column),
                "the id {} has been rounded, by a spreadsheet or as a float, so different nodes "
                f"may share it. {EXPORT_AGAIN} If it is a name, pass --ids text.",
                column,
            )


def refuse_zeroed(blocks: list[Block]) -> None:
    """Such as 123456789012345000: every long id has 15 digits, and then only zeros."""
    found, first = [], None
    for block in blocks:
        for column in block.columns:
            if isinstance(column, np.ndarray) and (long := column >= 10**_SHEET_DIGITS).any():
                ids = column[long].astype(np.uint64)
                if (ids % _POWERS[_extra_digits(ids)]).any():
                    return
                found.append(ids)
                first = first or (block.places, long, column)
    if not first:
        return
    ids = np.unique(np.concatenate(found))
    extra = _extra_digits(ids)
    # Ids such as 10^18 were round to begin with.
    if extra.sum() >= _SURE_ZEROS and (ids % _POWERS[extra + 1]).any():
        places, long, column = first
        places.refuse(
            long,
            f"the id {{}}, like every long one here, has only zeros after {_SHEET_DIGITS} digits: "
            f"a spreadsheet has rounded them. {EXPORT_AGAIN} If they are right, pass --ids "
            "integers.",
            column,
        )


def _extra_digits(ids: Batch) -> Batch:
    return _POWERS.searchsorted(ids, "right") - _SHEET_DIGITS
