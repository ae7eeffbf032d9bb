"""Rows that are not present edges of one kind: events, deleted rows and mixed relations."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from vicinal.errors import InputError
from vicinal.graph import MAX_TYPES
from vicinal.readers.cells import MISSING
from vicinal.readers.ids import Mask, matching
from vicinal.readers.options import ReadOptions
from vicinal.readers.places import Places, listing, show
from vicinal.readers.vocabulary import telling_role

Times = NDArray[np.longdouble]

_EARLIEST = np.longdouble("-inf")
_VERBS = "(follow|friend|block|mute|like|subscribe|link)"
_ADDS = r"(?i:(creat|updat)ed?|(add|insert|upsert)(ed)?|(follow|friend|link)(ed)?|\+1?|[1ciura])"
_REMOVES = rf"(?i:(delet|remov)ed?|del|destroy|un{_VERBS}(e?d)?|-1?|d)"
_HOSTILE = "(?i:block(s|ed)?|mute[sd]?|foe|enemy|distrusts?)"
_DORMANT = "(?i:pending|requested|declined|rejected|inactive|expired|revoked|ended|cancell?ed)"
_KNOWN = (
    rf"{_ADDS}|{_REMOVES}|{_HOSTILE}|{_DORMANT}|(?i:{_VERBS}(s|e?d)?|following|active|accepted)"
)
_FALSE = r"(?i:false|f|no?|0(\.0)?)"
_NEVER = rf"{MISSING}|{_FALSE}|(0000|0001|9999)-.*|1970-01-01([ T]00:00:00.*)?|infinity"
_DATE = r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d{1,9})?)?(Z|[+-]\d\d(:?\d\d)?)?)?"


def removals(events: pa.Array, places: Places, options: ReadOptions, typed: bool) -> Mask:
    """Which events remove their edge. With `typed`, each names a type, as "block" does."""
    if asked := options.removal_words():
        return np.asarray(pc.is_in(events, pa.array(asked)))
    removes = matching(events, _REMOVES)
    if not typed:
        message = (
            "the event {} may add an edge or remove one. Name each event that removes with "
            "--removal TEXT, or choose rows with --where."
        )
        places.refuse(~removes & ~matching(events, _ADDS), message, events)
    return removes


def event_types(events: pa.Array, removes: Mask, places: Places) -> pa.Array:
    """Where one column is both the event and the type, "unblock" is of the type "block"."""
    message = "the event {} does not say which type it removes. Name another --type-column."
    places.refuse(removes & ~matching(events, "(?i:un).+"), message, events)
    return pc.if_else(removes, pc.utf8_slice_codeunits(events, 2), events)


def read_times(cells: pa.Array, places: Places) -> Times:
    for kind in pa.int64(), pa.float64():
        with suppress(pa.ArrowInvalid):
            if np.isfinite(numbers := cells.cast(kind).to_numpy()).all():
                return np.asarray(numbers, np.longdouble)
    cure = "Write times as numbers or as 2024-01-31T09:30:00, or leave --time-column out."
    dates = matching(cells, _DATE)
    known = dates if dates.any() else matching(cells, r"-?\d+(\.\d+)?")
    places.refuse(~known, f"the time {{}} cannot be put in order. {cure}", cells)
    cells = pc.replace_substring_regex(cells, r"^(.{10})$", r"\1T00:00")
    cells = pc.replace_substring_regex(cells, r"^(.{11}[\d:.]+)$", r"\1Z")
    try:
        return np.asarray(cells.cast(pa.timestamp("ns", "UTC")).cast(pa.int64()), np.longdouble)
    except pa.ArrowInvalid as error:
        raise InputError(f"{places.name}: {str(error)[:120]!r}. {cure}") from None


def role_of(name: str, sample: list[str]) -> str | None:
    """What a column may tell of its rows, by its name or else by its first values."""
    values = set(sample) - {""}
    known = all(len(value) > 1 and re.fullmatch(_KNOWN, value) for value in values - {"1"})
    return telling_role(name) or ("words" if values - {"1"} and known else None)


@dataclass
class Watch:
    """The values of a column that is not read, to warn of if they show that it should be."""

    file: str
    label: str
    column: str  # as a flag names it
    role: str
    time: str | None  # the column that seems to put the rows in order
    values: set[str] = field(default_factory=set)
    gone: int = 0  # the rows that it marks as no longer there
    latest: np.longdouble = _EARLIEST
    unordered: bool = False

    def see(self, cells: pa.Array) -> None:
        if self.role == "time":
            times = read_times(cells, Places(self.file, np.arange(len(cells))))
            self.unordered |= bool((np.diff(times, prepend=self.latest) < 0).any())
            self.latest = times.max(initial=self.latest)
            return
        if self.role in ("deleted", "active"):
            gone = ~matching(cells, _NEVER) if self.role == "deleted" else matching(cells, _FALSE)
            self.gone += int(gone.sum())
            cells = cells.filter(~gone)
        if len(self.values) <= MAX_TYPES:
            self.values.update(pc.unique(cells)[: MAX_TYPES + 1].to_pylist())

    def where(self, values: set[str]) -> str:
        return " ".join(_flag("--where", f"{self.column}={value}") for value in sorted(values)[:6])

    def having(self, pattern: str) -> set[str]:
        return {value for value in self.values if value and re.fullmatch(pattern, value)}


def warnings(watches: list[Watch], options: ReadOptions) -> Iterator[str]:
    marks = [watch for watch in watches if watch.gone]
    if mark := next((watch for watch in marks if watch.values), None):
        columns = " and ".join(f"column {watch.label}" for watch in marks)
        yield (
            f"{mark.file}: by {columns}, some rows are deleted or not in force, but all are read "
            f"as edges. To leave out {mark.gone:,} of them, pass {mark.where(mark.values)}"
        )
    for watch in watches:
        if watch.unordered:
            yield (
                f"{watch.file}: events count in the order of their rows, which is not that of "
                f"column {watch.label}. To go by it, pass {_flag('--time-column', watch.column)}"
            )
        values = watch.values - {""}
        telling = 1 < len(watch.values) <= MAX_TYPES and watch.role not in ("deleted", "active")
        if telling and (cure := _cure(watch, values, options)):
            shown = listing(map(show, sorted(values)), 6)
            yield f"{watch.file}: column {watch.label} has {shown}, but {cure}"


def _cure(watch: Watch, values: set[str], options: ReadOptions) -> str:
    removes, hostile = watch.having(_REMOVES), watch.having(_HOSTILE)
    if watch.role != "event":  # a letter or a sign may mean anything
        removes = {value for value in removes if len(value) > 1}
    if removes == {"-1"} and not values <= {"-1", "1", "+1"}:
        removes = set()
    typed, by_type = options.type_column is not None, _flag("--type-column", watch.column)
    dormant = watch.having(_DORMANT)
    if removes and watch.role != "status" and options.event_column is None:
        cure = _flag("--event-column", watch.column)
        cure += f" {_flag('--time-column', watch.time)}" if watch.time else ""
        if removes == {"-1"} and not typed:
            cure += f", or {by_type} if these are friends and foes"
        elif values - removes - watch.having(_ADDS):
            if not typed and all(value.lower().startswith("un") for value in removes):
                cure += f" {by_type}"
            else:
                cure += "".join(f" {_flag('--removal', value)}" for value in sorted(removes))
        return f"every row adds an edge. To let the last event of each pair decide, pass {cure}"
    if watch.role == "types":
        return ""
    absent = dormant | (removes | hostile if watch.role == "status" else set())
    if absent and (present := watch.values - absent - hostile):
        return f"every row is read as an edge. To choose among them, pass {watch.where(present)}"
    directions = all(value.lower() in ("directed", "undirected", "mutual") for value in values)
    if not typed and (hostile or (watch.role == "kind" and len(values) > 1 and not directions)):
        return (
            f"all are walked as one kind of edge. Keep them apart with {by_type} and "
            "--default-types, or choose rows with --where."
        )
    return ""


def _flag(flag: str, text: str) -> str:
    return f"{flag} {text if re.fullmatch(r'[A-Za-z0-9_.=+:-]{1,80}', text) else show(text)}"
