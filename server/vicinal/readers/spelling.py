"""Settles whether ids are integers or text, and points out those that are spelt surprisingly."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from vicinal.errors import InputError
from vicinal.graph import Names
from vicinal.readers.floats import as_integers, refuse_rounded, refuse_zeroed, whole_floats
from vicinal.readers.ids import INTEGER, TEXT, Block, matching_numbers
from vicinal.readers.places import count, show
from vicinal.readers.summary import Summary

_INVISIBLE = "[\xad\u200b-\u200f\u202a-\u202e\u2060\ufe0e\ufe0f\ufeff]"


def settle(blocks: list[Block], asked: str | None, integer_ids: bool, summary: Summary) -> str:
    """Applies --ids to the blocks. Returns the first id that is no integer, with its place.

    `integer_ids` says that they are meant for an index of integers, in which 7.0 can only be 7.
    """
    first, odd, only_floats = "", 0, True
    for block in blocks:
        if asked != "text":
            refuse_rounded(block)
        if asked == "integers":
            _make_integers(block)
        for column in block.texts():
            other = ~matching_numbers(column, INTEGER)
            odd += int(other.sum())
            only_floats = only_floats and bool(whole_floats(column.filter(other)).all())
        if odd and not first:
            first = _first_text(block)
    if asked:
        return first
    if not odd:
        refuse_zeroed(blocks)
    elif only_floats and integer_ids:
        return settle(blocks, "integers", integer_ids, summary)
    elif only_floats:
        raise InputError(
            f"the id {first} may be an integer or a name. "
            "Say which with --ids integers or --ids text."
        )
    elif (total := sum(len(column) for block in blocks for column in block.columns)) >= 3 * odd:
        summary.warn(
            f"all ids are read as text, because of {count(odd, 'cell')} among {total:,} with no "
            f"plain integer. The first is {first}. Mend such cells, drop their rows with "
            "--missing TEXT --drop-missing, or pass --ids text if they are names."
        )
    return first


def _make_integers(block: Block) -> None:
    for side, column in enumerate(block.columns):
        if not isinstance(column, np.ndarray):
            bad = ~matching_numbers(column, INTEGER) & ~whole_floats(column)
            message = "--ids integers cannot make an exact integer of the id {}."
            block.places.refuse(bad, message, column)
            block.columns[side] = as_integers(column)


def _first_text(block: Block) -> str:
    masks = [(~matching_numbers(column, INTEGER), column) for column in block.texts()]
    found = [(int(other.argmax()), column) for other, column in masks if other.any()]
    row, column = min(found, key=lambda item: item[0])
    return f"{show(column[row])} in {block.places.at(row)}"


def note_unicode_forms(ids: Names, summary: Summary) -> None:
    """Such as an é that is one character, and an é that is a letter and an accent."""
    if ids.text.max(initial=0) < 0x80:
        return
    buffers = [None, pa.py_buffer(ids.offsets), pa.py_buffer(ids.text)]
    names = pa.Array.from_buffers(TEXT, len(ids), buffers)
    forms = pc.utf8_normalize(pc.replace_substring_regex(names, _INVISIBLE, ""), "NFKD")
    groups = forms.dictionary_encode().indices.to_numpy()
    shared = np.bincount(groups)[groups] > 1
    if shared.any():
        first, second = names.filter(groups == groups[shared.argmax()])[:2].to_pylist()
        summary.warn(
            f"{shared.sum():,} ids differ from another only in their Unicode form, and stay "
            f"separate nodes, such as {first[:60]!a} and {second[:60]!a}. To join them, "
            "normalise the input.",
            label="note",
        )
