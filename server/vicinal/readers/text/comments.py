"""Comment lines start with # or %. So do hashtags and percent-encoded names, which are ids."""

import re
from dataclasses import dataclass

from vicinal.readers.cells import SHEET_ERROR
from vicinal.readers.places import error_at, show
from vicinal.readers.text.delimiters import unquoted

MARKS = "#%"
_NO_CELL = rf"(?!(?:{SHEET_ERROR})(?:[,;|\t]| +-?\d|\n|$))"  # "#N/A,7" is a row
_APART = r"(?=[\s#%=*!-]|$)"


def blank_comments(block: str, marks: str) -> str:
    """Empties each line that starts with one of the characters `marks`."""
    if not any(mark in block for mark in marks):
        return block
    return re.sub(rf"\n[ \t]*{_NO_CELL}[{re.escape(marks)}].*", "\n", "\n" + block)[1:]


def is_marked(line: str, marks: str = MARKS) -> bool:
    line = line.lstrip(" \t")
    return line.startswith(tuple(marks)) and bool(re.match(_NO_CELL, line))


def is_remark(line: str) -> bool:
    """Marked as "# so" is, and "#so" is not."""
    return bool(re.match(rf"[ \t]*[{MARKS}]{_APART}", line))


@dataclass(frozen=True)
class CommentsAmongNames:
    """Blanks the comments of a table of text ids, and refuses a line that could be either."""

    name: str
    delimiter: str
    width: int | None  # of a row, if all have the same
    first_row: int  # its line
    marked_ids: bool  # there is reason to read "#so" as an id

    def __call__(self, line: int, block: str) -> str:
        if not any(mark in block for mark in MARKS):
            return block
        block = "\n" + block

        def blank(found: re.Match[str]) -> str:
            text, spaced = found[1], self.delimiter == " "
            cells = unquoted(text).split(None if spaced else self.delimiter)
            if self.width not in (None, len(cells)) or (spaced and is_remark(text)):
                return "\n"
            number = line + block.count("\n", 0, found.start())
            if number < self.first_row and is_remark(text):
                return "\n"
            raise error_at(
                self.name,
                number,
                f"{show(text)} may be a comment or an edge. "
                f"Say which with --comments '{text[0]}' or --comments none.",
            )

        then = _APART if self.marked_ids else ""
        return re.sub(rf"\n[ \t]*({_NO_CELL}[{MARKS}]{then}.*)", blank, block)[1:]
