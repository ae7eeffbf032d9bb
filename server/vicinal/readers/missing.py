"""Finds the rows that lack an id. As a node, NULL would join everyone whose row has it."""

from collections import Counter, defaultdict

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from vicinal.errors import InputError
from vicinal.readers.cells import MISSING, NEVER_A_NAME, NUMBER
from vicinal.readers.ids import TEXT, Block, Mask, as_text, matching
from vicinal.readers.options import ReadOptions
from vicinal.readers.places import count, show
from vicinal.readers.summary import Summary

# Numbers, UUIDs, hashes and e-mail addresses: among these, a word is no id.
_NOT_A_NAME = rf"{NUMBER}|(?i:[0-9a-f]{{8}}(-?[0-9a-f]{{4}}){{2}}[-0-9a-f]*)|\S+@\S+\.\S+"


def missing_rows(
    blocks: list[Block], options: ReadOptions, summary: Summary, noun: str = "id"
) -> list[Mask]:
    """For each block, the rows to drop. Refuses them instead, unless the options say to drop."""
    found = [[_spelt_missing(column) for column in block.columns] for block in blocks]
    words = _words(blocks, found)
    if words and options.ids == "text":
        found = _only(blocks, found, "", sides={0, 1})
    elif words and (sides := _sides_with_names(blocks, found)):
        found = _only(blocks, found, NEVER_A_NAME, sides)
    if asked := options.missing_words():
        for block, masks in zip(blocks, found, strict=True):
            for column, mask in zip(block.columns, masks, strict=True):
                mask |= np.asarray(pc.is_in(as_text(column), pa.array(asked, TEXT)))
    if options.ids != "text":
        _warn_of_names(words - _words(blocks, found), summary, "node" if noun == "id" else noun)

    rows = [np.logical_or.reduce(masks) for masks in found]
    if lines := _count_lines(blocks, rows):
        summary.missing[noun] = lines
        if not options.drop_missing:
            first = next(i for i, chosen in enumerate(rows) if chosen.any())
            raise _refusal(blocks[first], found[first], lines, options, noun)
    return rows


def _spelt_missing(column: pa.Array) -> Mask:
    numbers = isinstance(column, np.ndarray)
    return np.zeros(len(column), bool) if numbers else matching(column, MISSING)


def _words(blocks: list[Block], found: list[list[Mask]]) -> Counter[str]:
    """How often each spelling was found."""
    words: Counter[str] = Counter()
    for block, masks in zip(blocks, found, strict=True):
        for column, mask in zip(block.columns, masks, strict=True):
            if mask.any():
                counts = pc.value_counts(as_text(column).filter(mask)).to_pylist()
                words.update({item["values"]: item["counts"] for item in counts})
    return words


def _sides_with_names(blocks: list[Block], found: list[list[Mask]]) -> set[int]:
    """Of 0 for the sources and 1 for the targets, those in which NA may be a name."""
    names, others = [0, 0], [0, 0]
    for block, masks in zip(blocks, found, strict=True):
        for side, (column, mask) in enumerate(zip(block.columns, masks, strict=True)):
            text = not isinstance(column, np.ndarray)
            named = int((~matching(column, _NOT_A_NAME) & ~mask).sum()) if text else 0
            names[side] += named
            others[side] += int((~mask).sum()) - named
    if sum(others) and sum(others) >= 2 * sum(names):
        return set()
    # People by name may stand beside things by number.
    return {side for side in (0, 1) if names[side] or not others[side] or others[1 - side]}


def _only(
    blocks: list[Block], found: list[list[Mask]], pattern: str, sides: set[int]
) -> list[list[Mask]]:
    """Keeps, on these sides, only what matches the pattern."""
    for block, masks in zip(blocks, found, strict=True):
        for side, (column, mask) in enumerate(zip(block.columns, masks, strict=True)):
            if side in sides and mask.any():
                mask &= matching(column, pattern)
    return found


def _warn_of_names(words: Counter[str], summary: Summary, noun: str) -> None:
    for word, times in words.most_common(3):
        if times > 1:
            summary.warn(
                f"{show(word)} occurs {times:,} times and is read as one {noun}. If it marks a "
                f"missing value, pass --missing {show(word)} --drop-missing."
            )


def _count_lines(blocks: list[Block], rows: list[Mask]) -> int:
    """One line of an adjacency list makes many rows."""
    lines = defaultdict(list)
    for block, chosen in zip(blocks, rows, strict=True):
        if chosen.any():
            lines[block.places.name, block.places.unit].append(block.places.numbers[chosen])
    return sum(len(np.unique(np.concatenate(numbers))) for numbers in lines.values())


def _refusal(
    block: Block, masks: list[Mask], rows: int, options: ReadOptions, noun: str
) -> InputError:
    row, side = min((int(mask.argmax()), side) for side, mask in enumerate(masks) if mask.any())
    word = as_text(block.columns[side])[row].as_py()
    what = "empty" if not word and block.places.unit == "line" else "missing"
    if not word and noun == "id":
        other = ", or choose other columns or rows with --source-column, --target-column or --where"
    elif not word or word in options.missing_words():
        other = ""
    else:
        other = f", or --ids text if {show(word)} is a {'node' if noun == 'id' else noun}'s name"
    return InputError(
        f"{block.places.at(row)}: {'an' if noun == 'id' else 'a'} {noun} is {what}"
        f"{f' ({show(word)})' if word else ''}. In all, "
        f"{count(rows, 'row')} {'has' if rows == 1 else 'have'} a missing {noun}. "
        f"Pass --drop-missing to leave such rows out{other}."
    )
