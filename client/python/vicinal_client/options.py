"""What a caller may ask of any query: as keywords, and as the one value that they become."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from functools import lru_cache, partial
from typing import Any, NamedTuple, TypedDict

from vicinal_client import checks
from vicinal_client.edges import Edge, edge_pairs
from vicinal_client.ids import NodeLike


class Timeout(TypedDict, total=False):
    """Seconds for the whole call, however many requests it takes. `math.inf` waits for ever."""

    timeout: float | None


class Freshness(Timeout, total=False):
    """The least revision to answer from. A client's default is that of its own last change."""

    at_least: int | None


class HopKeywords(Freshness, total=False):
    """Those of every query that walks the graph."""

    avoid: Iterable[NodeLike]
    avoid_edges: Iterable[tuple[NodeLike, NodeLike] | Edge]
    budget: int | None
    types: Iterable[str] | None
    avoid_types: Iterable[str] | None
    avoid_tags: Iterable[str] | None
    max_degree: int | None


class Keywords(HopKeywords, total=False):
    """Those of a query about distances."""

    max_distance: float | Decimal | str | None


FRESHNESS = Freshness.__optional_keys__
BY_HOPS = HopKeywords.__optional_keys__
BY_DISTANCE = Keywords.__optional_keys__
WITH_PATH = BY_DISTANCE | {"path"}
OF_PAIRS = BY_DISTANCE | {"path", "search"}


class Options(NamedTuple):
    """Checked keywords. They go down to the engine, or onto the wire, as they are."""

    path: bool = False
    max_distance: str | None = None
    avoid: Sequence[Any] = ()
    budget: int | None = None
    search: bool = True
    avoid_edges: Sequence[tuple[Any, ...]] = ()  # Each is a source, a target and any type.
    at_least: int | None = None
    stamp: int = 0  # Of that revision, if it is known.
    timeout: float | None = None
    types: tuple[str, ...] = ()
    avoid_types: tuple[str, ...] = ()
    avoid_tags: tuple[str, ...] = ()
    max_degree: int | None = None

    @property
    def has_view(self) -> bool:
        """Whether they choose by type, by tag or by degree."""
        if self.types or self.avoid_types or self.avoid_tags or self.max_degree is not None:
            return True
        return bool(self.avoid_edges) and max(map(len, self.avoid_edges)) > 2

    @property
    def is_whole(self) -> bool:
        """Whether the graph is just as it is walked unasked."""
        return not (len(self.avoid) or self.avoid_edges or self.has_view)


_CHECKS: dict[str, Callable[[str, Any], Any]] = {
    "path": lambda _, value: bool(value),
    "search": lambda _, value: bool(value),
    "max_distance": checks.distance_text,
    "avoid": checks.id_list,
    "avoid_edges": edge_pairs,
    "budget": partial(checks.whole_number, least=0),
    "at_least": partial(checks.whole_number, least=0),
    "types": partial(checks.labels, least=1),
    "avoid_types": checks.labels,
    "avoid_tags": checks.labels,
    "max_degree": partial(checks.whole_number, least=0),
    "timeout": checks.seconds,
}

DEFAULTS = Options()
_SCALARS = frozenset({bool, int, float, type(None)})
_NAMES, _TEXT = frozenset({"types", "avoid_types", "avoid_tags"}), frozenset({str})


def checked(keywords: Mapping[str, Any], allowed: frozenset[str] = OF_PAIRS) -> Options:
    """A keyword that is None is as one that is not given."""
    if not keywords:
        return DEFAULTS
    if not allowed.issuperset(keywords):
        raise TypeError(f"unexpected keyword argument {min(keywords.keys() - allowed)!r}")
    kept = {}  # Options recur from call to call, but for lists of nodes.
    for name, value in keywords.items():
        if type(value) in _SCALARS:
            kept[name] = value
        elif name in _NAMES and type(value) is list and _TEXT.issuperset(map(type, value)):
            kept[name] = tuple(value)
        else:
            return _options(**keywords)
    return _remembered(**kept)


def _options(**given: Any) -> Options:
    return Options(**{k: _CHECKS[k](k, value) for k, value in given.items() if value is not None})


_remembered = lru_cache(maxsize=256, typed=True)(_options)
