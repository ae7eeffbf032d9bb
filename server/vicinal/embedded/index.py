"""The methods of an index in this process. They are those of `vicinal_client.Client`.

Each runs its query's definition. The commonest first try one call to the core, which gives None for
whatever is not plain, every error included.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from vicinal._core import Array, direct, lib
from vicinal.embedded.opened import Opened
from vicinal.embedded.running import FloatMatrix, Floats, run, run_into
from vicinal.engine import engine as engines
from vicinal.live.change import Change
from vicinal.queries import Query, definitions
from vicinal.queries.results import T, answer_of
from vicinal_client import limits
from vicinal_client.answers import UNREACHED, Answer, IndexInfo, Node, Paths, to_distance
from vicinal_client.checks import one_set
from vicinal_client.errors import InvalidQuery
from vicinal_client.options import Freshness, HopKeywords, Keywords, checked
from vicinal_client.social import Direction, KPaths, Listing, Mutual

if TYPE_CHECKING:
    from typing_extensions import Unpack

_distance, _path, _around = direct.plain_distance, direct.plain_path, direct.around
_NEIGHBORS, _COUNTS = lib.VC_NEIGHBORS, lib.VC_COUNT_NEIGHBORS
_COMMON, _SUGGEST = lib.VC_COMMON_NEIGHBORS, lib.VC_SUGGEST


class Index(Opened):
    """Threads may share one. Its files stay mapped until it is closed or dropped.

    It pickles as its folder, its id and its log, so other processes can open it too.
    """

    def info(self, *, at_least: int | None = None, timeout: float | None = None) -> IndexInfo:
        """The index, and its revision."""
        following = self._following
        if following is None or at_least is not None:
            engine = self._context(checked({"at_least": at_least, "timeout": timeout})).engine
        return engine.catalog.info() if following is None else following.info()

    def change(
        self,
        add: Iterable[Any] = (),
        remove: Iterable[Any] = (),
        remove_nodes: Iterable[Node] = (),
        *,
        replace: Mapping[Any, Iterable[Any]] | None = None,
        replace_type: str | None = None,
        tag: Mapping[str, Iterable[Any]] | None = None,
        untag: Mapping[str, Iterable[Any]] | None = None,
        key: str | None = None,
        timeout: float | None = None,
    ) -> int:
        """Make one atomic change, and return its revision once it is on disk.

        Removals come first. Then `replace` gives nodes all of their arcs out, or those of
        `replace_type`. `add`, `untag` and `tag` follow. An edge is a tuple or an `Edge`.
        A change with the `key` of an earlier one is not made again.
        """
        following = self._following
        manifest = self._context(checked({"timeout": timeout})).engine.catalog.manifest
        if following is None:
            raise InvalidQuery("this index takes no changes: open it with changes=LOG")
        labels = {"replace_type": replace_type, "untag": untag, "tag": tag}
        return following.append(
            Change.checked(manifest, add, remove, remove_nodes, replace, **labels), key
        )

    def distance(self, source: Node, target: Node, **options: Unpack[Keywords]) -> float:
        """math.inf for no path, and FARTHER beyond `max_distance`."""
        if not options:
            engine = self._engine or self.engine  # Spares the property's frame.
            if (units := _distance(engine, source, target, engines.DEFAULT_BUDGET)) is not None:
                is_plain = not engine.decimals and units != UNREACHED  # Spares a call.
                return units if is_plain else to_distance(units, engine.decimals)
        return self.query(source, target, **options).as_distance()

    def path(self, source: Node, target: Node, **options: Unpack[Keywords]) -> list[Node] | None:
        """[source, ..., target]. None for no path, and [] beyond `max_distance`."""
        if not options:
            found = _path(self._engine or self.engine, source, target, engines.DEFAULT_BUDGET)
            if found is not None:
                return found or None
        return self.query(source, target, path=True, **options).as_path()

    def query(
        self,
        source: Node,
        target: Node,
        *,
        path: bool = False,
        search: bool = True,
        **options: Unpack[Keywords],
    ) -> Answer:
        """All that is known of a pair. Without `search`, that may be only its bounds."""
        call = self._context(checked({"path": path, "search": search, **options}))
        if row := call.engine.answer(source, target, *call.terms):
            return answer_of(call.engine.catalog, source, target, row)
        return run(definitions.query, call, {"source": source, "target": target})

    def query_many(
        self,
        sources: Iterable[Node],
        targets: Iterable[Node],
        *,
        path: bool = False,
        search: bool = True,
        **options: Unpack[Keywords],
    ) -> list[Answer]:
        """An answer for each pair. An unknown node is a status here, not an error."""
        keywords = {"path": path, "search": search, **options}
        return self._ask(definitions.query_many, keywords, sources=sources, targets=targets)

    def distances(
        self,
        sources: Iterable[Node],
        targets: Iterable[Node],
        *,
        threads: int = 1,
        **options: Unpack[Keywords],
    ) -> Array:
        """Pair by pair. nan stands for an unknown node."""
        call, ends = self._context(checked(options)), {"sources": sources, "targets": targets}
        return run_into(Floats, definitions.distances, call, ends, threads)

    def distances_from(
        self,
        source: Node,
        targets: Iterable[Node],
        max_distance: float | Decimal | str | None = None,
        **options: Unpack[HopKeywords],
    ) -> Array:
        """From one source, which must be in the graph, to each target."""
        call = self._context(checked({"max_distance": max_distance, **options}))
        ends = {"source": source, "targets": targets}
        return run_into(Floats, definitions.distances_from, call, ends)

    def matrix(
        self,
        sources: Iterable[Node],
        targets: Iterable[Node],
        *,
        threads: int = 1,
        **options: Unpack[Keywords],
    ) -> Array:
        """A row for each source, with a column for each target."""
        call, ends = self._context(checked(options)), {"sources": sources, "targets": targets}
        return run_into(FloatMatrix, definitions.matrix, call, ends, threads)

    def count_paths(self, source: Node, target: Node, **options: Unpack[Keywords]) -> int:
        """How many shortest paths there are."""
        ends = {"source": source, "target": target}
        return run(definitions.count_paths, self._context(checked(options)), ends)

    def all_paths(
        self,
        source: Node,
        target: Node,
        limit: int = limits.DEFAULT_PATH_LIMIT,
        **options: Unpack[Keywords],
    ) -> Paths:
        """The first `limit` shortest paths, in lexicographic order of ids."""
        arguments = {"source": source, "target": target, "limit": limit}
        return run(definitions.all_paths, self._context(checked(options)), arguments)

    def k_paths(self, source: Node, target: Node, k: int, **options: Unpack[Keywords]) -> KPaths:
        """The `k` shortest loopless paths. A spent budget is a status here, not an error."""
        return self._ask(definitions.k_paths, options, source=source, target=target, k=k)

    def neighbors(
        self,
        node: Node,
        hops: int = 1,
        limit: int = limits.DEFAULT_NEIGHBOR_LIMIT,
        *,
        direction: Direction = "out",
        after: Node | None = None,
        **options: Unpack[HopKeywords],
    ) -> Listing[Node]:
        """The first `limit` nodes at exactly `hops` hops, in order of ids. Hops ignore weights."""
        if not options and after is None:
            found: Listing[Node] | None
            found = _around(self._engine, _NEIGHBORS, node, node, hops, limit, direction)
            if found is not None:
                return found
        question = None if after is not None else (_NEIGHBORS, node, node, hops, limit, direction)
        arguments = {
            "node": node,
            "hops": hops,
            "limit": limit,
            "direction": direction,
            "after": after,
        }
        return self._ask_around(definitions.neighbors, options, question, arguments)

    def count_neighbors(
        self, node: Node, hops: int, *, direction: Direction = "out", **options: Unpack[HopKeywords]
    ) -> list[int]:
        """How many nodes are at exactly 1 hop, at 2, and so on up to `hops`."""
        if not options:
            found: list[int] | None
            found = _around(self._engine, _COUNTS, node, node, hops, 1, direction)
            if found is not None:
                return found
        question = _COUNTS, node, node, hops, 1, direction
        arguments = {"node": node, "hops": hops, "direction": direction}
        return self._ask_around(definitions.count_neighbors, options, question, arguments)

    def common_neighbors(
        self,
        source: Node,
        target: Node,
        limit: int = limits.DEFAULT_NEIGHBOR_LIMIT,
        *,
        direction: Mutual = "through",
        after: Node | None = None,
        **options: Unpack[HopKeywords],
    ) -> Listing[Node]:
        """The first `limit` nodes with an arc from `source` and one to `target`, by id."""
        if not options and after is None:
            found: Listing[Node] | None
            found = _around(self._engine, _COMMON, source, target, 1, limit, direction)
            if found is not None:
                return found
        question = None if after is not None else (_COMMON, source, target, 1, limit, direction)
        arguments = {
            "source": source,
            "target": target,
            "limit": limit,
            "direction": direction,
            "after": after,
        }
        return self._ask_around(definitions.common_neighbors, options, question, arguments)

    def common_neighbors_from(
        self,
        source: Node,
        targets: Iterable[Node],
        limit: int = limits.DEFAULT_NEIGHBOR_LIMIT,
        *,
        direction: Mutual = "through",
        **options: Unpack[HopKeywords],
    ) -> list[Listing[Node]]:
        """`common_neighbors` with each target. An unknown one's listing is empty, and says so."""
        query = definitions.common_neighbors_from
        return self._ask(
            query, options, source=source, targets=targets, limit=limit, direction=direction
        )

    def nearest(
        self,
        source: Node,
        among: Iterable[Node] | None = None,
        tag: str | None = None,
        k: int = 1,
        *,
        path: bool = False,
        **options: Unpack[Keywords],
    ) -> list[Answer]:
        """The `k` nearest members of a list or a tag that can be reached: by distance, then id."""
        one_set(among, tag)
        keywords = {"path": path, **options}
        return self._ask(definitions.nearest, keywords, source=source, among=among, tag=tag, k=k)

    def suggest(
        self,
        node: Node,
        limit: int = limits.DEFAULT_SUGGESTION_LIMIT,
        *,
        direction: Direction = "out",
        **options: Unpack[HopKeywords],
    ) -> Listing[tuple[Node, int]]:
        """Nodes at exactly two hops and their numbers of mutual friends: most first, then by id."""
        if not options:
            found: Listing[tuple[Node, int]] | None
            found = _around(self._engine, _SUGGEST, node, node, 1, limit, direction)
            if found is not None:
                return found
        question = _SUGGEST, node, node, 1, limit, direction
        arguments = {"node": node, "limit": limit, "direction": direction}
        return self._ask_around(definitions.suggest, options, question, arguments)

    def random_nodes(
        self, count: int, *, at_least: int | None = None, timeout: float | None = None
    ) -> list[Node]:
        """Different nodes, drawn evenly. All of them, if the graph has fewer."""
        keywords = {"at_least": at_least, "timeout": timeout}
        return self._ask(definitions.random_nodes, keywords, count=count)

    def match_nodes(
        self, text: str, limit: int = limits.DEFAULT_MATCH_LIMIT, **options: Unpack[Freshness]
    ) -> list[Node]:
        """The ids that begin with `text`, in order, and then those that are near it."""
        return self._ask(definitions.match_nodes, options, text=text, limit=limit)

    def _ask_around(
        self,
        query: Query[T],
        keywords: Mapping[str, Any],
        question: engines.Question | None,
        arguments: Mapping[str, Any],
    ) -> T:
        """With options, the `question` is tried as one call to the core before it becomes a job."""
        call = self._context(checked(keywords, query.options))
        found: T | None = (
            call.engine.around(question, *call.terms) if keywords and question else None
        )
        return run(query, call, arguments) if found is None else found

    def _ask(self, query: Query[T], keywords: Mapping[str, Any], **arguments: Any) -> T:
        return run(query, self._context(checked(keywords, query.options)), arguments)
