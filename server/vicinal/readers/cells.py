"""What the text of one cell looks like. Python's `re` and Arrow's RE2 read these patterns alike."""

import re

from vicinal.readers.vocabulary import words

NUMBER = r"[+-]?[.,]?[0-9][0-9.,]*([eE][+-]?[0-9]+)?"

# Such as #N/A and #REF!, which spreadsheets translate: #NV, #BEZUG!.
SHEET_ERROR = r"#([^\sa-z]/[^\sa-z]|NV|YOK|HIÁNYZIK|NENÍ_K_DISPOZICI|[^\sa-z,;|#]+[!?])"

# What tools write for a missing value, and nobody is called.
NEVER_A_NAME = (
    r"|\\\\?N|#N/A( N/A)?|#(NULL|REF|VALUE|NUM|DIV/0|SPILL|CALC|ERROR)!|#NAME\?|ᴺᵁᴸᴸ"
    r"|NA_(integer|real|character)_|(?i:[(<\[](null|nil|na|blank|empty|missing)[)>\]])"
)
_WORDS = (
    r"null|nil|none|nothing|undefined|missing|unknown|blank|empty|\(none\)|n[/.]?a\.?|nat|\\n"
    r"|[+-]?(s?nan(\(ind\))?|1\.#(ind|qnan)0*)|err:[0-9]{3}|#na|\.[a-z]"
)
_SIGNS = "[-.?*_ \N{EN DASH}\N{EM DASH}∅␀¤]+|''"
# The same, with what means "missing" among numbers but may be a name among names.
MISSING = rf"{NEVER_A_NAME}|{SHEET_ERROR}|'?(?i:{_WORDS})'?|{_SIGNS}"

_YEAR, _MONTH, _DAY = r"[12]\d{3}", r"(0?[1-9]|1[0-2])", r"([0-2]?\d|3[01])"
_NAMED_MONTH = r"(jan|feb|m[aä]r|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]*\.?"
_WEEKDAY = r"((mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_TIME = r"[0-2]?\d:[0-5]\d"
_DAYS = [
    rf"{_YEAR}[-/.年]{_MONTH}[-/.月]{_DAY}日?",
    rf"{_DAY}[-/.]{_DAY}[-/.]{_YEAR}",
    rf"{_DAY}/{_DAY}/\d\d|[0-3]\d[-.][01]\d[-.]\d\d",
    rf"{_WEEKDAY}{_DAY}\.?[-/ ]?{_NAMED_MONTH}[-/ ]?(\d\d|{_YEAR})",
    rf"{_WEEKDAY}{_NAMED_MONTH} +{_DAY}(,? {_YEAR}| {_TIME}.*)",
]
_DATE = re.compile(
    rf"({'|'.join(_DAYS)})((,? +|[T:_])\d\d?[:.]\d\d.*)?|{_TIME}:[0-5]\d\S*|[0-2]\d:[0-5]\d",
    re.IGNORECASE,
)
# From about 1990 to 2049: as 20200105; in seconds, milliseconds or microseconds since 1970; or in
# a spreadsheet's days since 1900.
_TIMESTAMP = re.compile(
    r"(199|20[0-4])\d[01]\d[0-3]\d(\d{6})?|([6-9]|1\d|2[0-4])\d{8}(\d{3}){0,2}(\.\d+)?"
    r"|(3[3-9]|4\d|5[0-4])\d{3}([.,]\d+)?"
)
_NUMBER, _MISSING = re.compile(rf"{NUMBER}|(?i:-?inf(inity)?)"), re.compile(MISSING)


def is_integer(cell: str) -> bool:
    return cell.isascii() and cell.removeprefix("-").isdigit()


def is_numeric(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell))


def are_dates(cells: list[str]) -> bool:
    """Whether those that are not missing are dates or times of day, but for a stray few."""
    present = [cell for cell in cells if not is_missing(cell)]
    return 10 * sum(bool(_DATE.fullmatch(cell[:80])) for cell in present) > 9 * len(present)


def are_years(cells: list[str]) -> bool:
    return all(re.fullmatch(r"(19|20)\d\d", cell) for cell in cells)


def are_timestamps(cells: list[str]) -> bool:
    """Whether they all could be: such numbers may as well be ids."""
    return bool(cells) and all(map(_TIMESTAMP.fullmatch, cells))


def series(cell: str) -> str:
    """The same for ids of one series: "user7" and "user12", "a" and "b", any two addresses."""
    if "@" in cell:
        return "@"
    if len(cell) > 12 and sum(map(str.isdigit, cell)) > 3:
        return "hash"
    return " ".join("0" if w.isdigit() else "x" if len(w) == 1 else w for w in words(cell))
