"""The items of a change, spelt as on the wire. Only a server knows if they suit its graph.

Items are converted a column at a time, with no Python step for each. Only when a column is refused
are they gone through one by one, to name the bad one.
"""

import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import accumulate, chain, pairwise, starmap
from numbers import Real
from operator import itemgetter
from typing import Any, NamedTuple, TypeVar

from vicinal_client._requests import texts
from vicinal_client.checks import id_list, label
from vicinal_client.edges import fields_of, listed
from vicinal_client.errors import InvalidQuery, LimitExceeded, shown
from vicinal_client.ids import check_floats, is_floats
from vicinal_client.limits import MAX_CHANGE_BYTES, MAX_CHANGE_ITEMS, MAX_KEY_BYTES

T = TypeVar("T")


class Edges(NamedTuple):
    """Columns of text. A weight is decimal. It or a type is "" for none."""

    sources: list[str]
    targets: list[str]
    weights: list[str]
    types: list[str]


Tags = Sequence[tuple[str, list[str]]]


class Lists(NamedTuple):
    """Nodes, the length of each one's list, and the columns of those lists, end to end."""

    nodes: list[str]
    lengths: list[int]
    targets: list[str]
    weights: list[str]

    def cut(self, column: list[T]) -> Iterator[list[T]]:
        """Each node's part of a column."""
        parts = starmap(slice, pairwise(accumulate(self.lengths, initial=0)))
        return map(column.__getitem__, parts)


class Items(NamedTuple):
    add: Edges
    remove: Edges
    remove_nodes: list[str]
    replace: Lists
    replace_type: str = ""
    untag: Tags = ()
    tag: Tags = ()


def spell(
    add: Any,
    remove: Any,
    remove_nodes: Any,
    replace: Any = None,
    replace_type: Any = None,
    untag: Any = None,
    tag: Any = None,
) -> Items:
    """The arguments of `change`. Each list may be any iterable, an array or a data frame."""
    added, removed = _rows("add", add), _rows("remove", remove)
    nodes = _rows("remove_nodes", remove_nodes)
    owners, lists = _lists(replace)
    tags = _tags("untag", untag), _tags("tag", tag)
    tagged = sum(len(members) or 1 for _, members in chain(*tags))
    check_count(
        len(added) + len(removed) + len(nodes) + len(owners) + sum(map(len, lists)) + tagged
    )
    return Items(
        _converted("add", _tuples(added), _additions),
        _converted("remove", _tuples(removed), _removals),
        _converted("remove_nodes", nodes, texts),
        _replacements(owners, lists),
        "" if replace_type is None else label("replace_type", replace_type),
        *tags,
    )


def check_count(items: int) -> None:
    if items > MAX_CHANGE_ITEMS:
        raise LimitExceeded(
            f"a change holds at most {MAX_CHANGE_ITEMS:,} edges and nodes, not {items:,}: "
            "make several changes"
        )


def check_size(size: int) -> None:
    if size > MAX_CHANGE_BYTES:
        raise LimitExceeded(
            f"a change takes at most {MAX_CHANGE_BYTES >> 20} MiB, not {size:,} bytes: "
            "make several changes"
        )


def checked_key(key: object) -> str:
    """The key of a change: the caller's own, or else a new one."""
    if key is None:
        return uuid.uuid4().hex
    if not (isinstance(key, str) and key.isprintable() and 0 < len(key.encode()) <= MAX_KEY_BYTES):
        raise InvalidQuery(f"a key is 1 to {MAX_KEY_BYTES} bytes of printable text: {shown(key)}")
    return key


def name_bad_item(name: str, items: Iterable[Any], check: Callable[[Any], object]) -> None:
    """Raises for the first item of the argument `name` that `check` refuses, if there is one."""
    for place, item in enumerate(items):
        try:
            check(item)
        except InvalidQuery as error:
            raise InvalidQuery(f"{name}[{place}] = {shown(item)}: {error}") from None


def list_name(node: object) -> str:
    return f"replace[{shown(node)}]"


def _converted(name: str, rows: Any, convert: Callable[[Any], T]) -> T:
    try:
        return convert(rows)
    except InvalidQuery as error:
        name_bad_item(name, listed(name, rows), lambda row: convert([row]))
        raise InvalidQuery(f"{name}: {error}") from None


def _is_array(rows: Any) -> bool:
    return type(rows).__name__ == "ndarray" and rows.ndim in (1, 2) and rows.dtype.kind in "iuf"


def _rows(name: str, items: Any) -> Any:
    """A list, or an array of numbers, which knows what its floats may have rounded."""
    if _is_array(items):
        return items
    if is_floats(items) and hasattr(items, "to_numpy"):
        return items.to_numpy()
    return listed(name, items)


def _tuples(rows: Any) -> Any:
    """Rows that can be read twice. What is not a row is left as it is."""
    if _is_array(rows) or set(map(type, rows)) <= {tuple, list}:
        return rows
    return [tuple(fields_of(row)) or row for row in rows]


def _columns(rows: Any, widths: set[int], form: str) -> Sequence[Any]:
    """As many as the longest row has, which is one of `widths`. Shorter rows are given None."""
    if _is_array(rows) and rows.ndim == 2 and rows.shape[1] in widths:
        return list(rows.T)
    if not set(map(type, rows)) <= {tuple, list} or not (found := set(map(len, rows))) <= widths:
        raise InvalidQuery(form)
    if len(found) > 1:
        rows = [(*row, None, None) for row in rows]
    return [list(map(itemgetter(i), rows)) for i in range(max(found, default=min(widths)))]


def _additions(rows: Any) -> Edges:
    form = "an edge to add is (source, target), (source, target, weight) or an Edge"
    sources, targets, *rest = _columns(rows, {2, 3, 4}, form)
    weights = _weights(rest[0]) if rest else [""] * len(rows)
    return Edges(texts(sources), texts(targets), weights, _types(rest[1:], len(rows)))


def _removals(rows: Any) -> Edges:
    sources, targets, *rest = _columns(
        rows, {2, 4}, "an edge to remove is (source, target) or an Edge"
    )
    return Edges(texts(sources), texts(targets), [""] * len(rows), _types(rest[1:], len(rows)))


def _types(column: Sequence[Any], count: int) -> list[str]:
    if not column:
        return [""] * count
    try:
        spelt = {name: "" if name is None else label("a type", name) for name in set(column[0])}
    except TypeError:
        raise InvalidQuery("a type must be text") from None
    return list(map(spelt.__getitem__, column[0]))


def _tags(name: str, given: Any) -> Tags:
    if given is None:
        return ()
    if not hasattr(given, "items") or hasattr(given, "itertuples"):
        raise InvalidQuery(f"{name} must be a dict of each tag's nodes, not {shown(given)}")
    tags = []
    for tag, nodes in given.items():
        where = f"{name}[{shown(tag)}]"
        tags.append(
            (label("a tag", tag), _converted(where, _rows(where, id_list(where, nodes)), texts))
        )
    return tags


def _weights(column: Any) -> list[str]:
    """A float stands for its shortest decimal, which depends on its width."""
    weights = column.tolist() if _is_array(column) and column.itemsize == 8 else list(column)
    kinds = set(map(type, weights))
    if bool in kinds or not all(issubclass(kind, Real | Decimal | str | None) for kind in kinds):
        raise InvalidQuery("a weight is a number")
    if type(None) in kinds:
        weights = ["" if weight is None else weight for weight in weights]
    spelt = list(map(str, weights))
    if not "".join(spelt).isascii():
        raise InvalidQuery("a weight is a number in the digits 0 to 9")
    return spelt


def _lists(replace: Any) -> tuple[list[Any], list[list[Any]]]:
    """The nodes of `replace`, and their lists."""
    if replace is None:
        return [], []
    if not hasattr(replace, "items") or hasattr(replace, "itertuples"):
        raise InvalidQuery(f"replace must be a dict of each node's targets, not {shown(replace)}")
    nodes, lists = [], []
    for node, targets in replace.items():
        nodes.append(node)
        lists.append(targets if type(targets) is list else _list(list_name(node), targets))
    return nodes, lists


def _list(name: str, targets: Any) -> list[Any]:
    if targets is None:  # More likely a list that is missing than one that is empty.
        raise InvalidQuery(f"{name} must be a list, not None: give [] to leave the node no arcs")
    if not (is_floats(targets) and targets.dtype.itemsize < 8):
        return listed(name, targets)
    if targets.ndim == 2:
        return list(map(tuple, targets))
    check_floats(values := listed(name, targets), targets)
    return values


def _replacements(nodes: list[Any], lists: list[list[Any]]) -> Lists:
    owners = _converted("list(replace)", nodes, texts)
    items = list(chain.from_iterable(lists))
    try:
        return Lists(owners, list(map(len, lists)), *_targets(items))
    except InvalidQuery:
        for node, targets in zip(nodes, lists, strict=True):
            _converted(list_name(node), targets, _targets)
        raise


def _targets(items: list[Any]) -> tuple[list[str], list[str]]:
    """The ids and the weights of items that are each a target or (target, weight)."""
    kinds = set(map(type, items))
    if not any(issubclass(kind, Iterable) and not issubclass(kind, str | bytes) for kind in kinds):
        return texts(items), [""] * len(items)
    if not kinds <= {tuple, list}:
        items = [fields_of(item) or (item, None) for item in items]
    targets, weights = _columns(items, {2}, "an item of a list is a target, or (target, weight)")
    return texts(targets), _weights(weights)
