"""Opening an index in this process, and which revision of it answers a call."""

from __future__ import annotations

import math
import os
import weakref
from concurrent.futures import ThreadPoolExecutor
from time import monotonic
from typing import TYPE_CHECKING, Any

from vicinal.engine import Engine, Options
from vicinal.errors import BadIndex
from vicinal.index import Catalog, Shard
from vicinal.index.sections import advise_queries
from vicinal.queries import Context
from vicinal_client.errors import InvalidQuery

if TYPE_CHECKING:
    from typing_extensions import Self

    from vicinal.embedded.following import Following


class Opened:
    def __init__(
        self,
        folder: str | os.PathLike[str],
        *,
        verify: bool = False,
        changes: str | os.PathLike[str] | None = None,
    ) -> None:
        catalog = Catalog(folder)
        shards = [Shard(folder, catalog.manifest, i) for i in range(len(catalog.manifest.shards))]
        if verify:
            catalog.verify()
            with ThreadPoolExecutor() as pool:
                list(pool.map(Shard.verify, shards))
        advise_queries([catalog.file, *(shard.file for shard in shards)], catalog.manifest.bytes)
        # None if it is closed, or if `_following` must be asked.
        self._engine: Engine | None = Engine(catalog, shards)
        self._folder = os.path.abspath(folder)
        self._changes: str | None = None
        self._following: Following | None = None
        if changes is not None:
            self._follow(changes)

    def _follow(self, changes: str | os.PathLike[str]) -> None:
        from vicinal.embedded.following import Following
        from vicinal.live.database import is_postgres

        self._following = Following(self.engine, changes, self._take_offer)
        self._engine = None  # Until the next offer.
        self._changes = str(changes) if is_postgres(changes) else os.path.abspath(changes)
        self._stop_following = weakref.finalize(self, self._following.close)

    def _take_offer(self, engine: Engine | None) -> None:
        if self._following:
            self._engine = engine

    @property
    def engine(self) -> Engine:
        """The latest revision."""
        engine = self._engine
        return self.engine_at(0, None) if engine is None else engine

    def engine_at(self, at_least: int, timeout: float | None) -> Engine:
        engine, following = self._engine, self._following
        if following and (engine is None or at_least > engine.revision):
            return following.engine(at_least, timeout)
        if engine is None:
            raise InvalidQuery("the index is closed: open it again")
        if at_least and at_least > engine.revision:
            raise InvalidQuery(
                f"revision {at_least} will never come: this index is at {engine.revision}, and "
                "was opened without changes=LOG"
            )
        return engine

    def close(self) -> None:
        """Unmap the files, once any query in flight has ended."""
        if self._following:
            self._stop_following()
        self._following = self._engine = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __contains__(self, node: object) -> bool:
        """False too for what cannot be an id."""
        catalog = self.engine.catalog
        try:
            return catalog.has(node)
        except InvalidQuery:
            return False

    def __len__(self) -> int:
        """The number of nodes."""
        return self.engine.catalog.info().nodes

    def __bool__(self) -> bool:
        return True

    def __repr__(self) -> str:
        engine, following = self._engine, self._following
        info = following.info() if following else engine.catalog.info() if engine else None
        if info is None:
            return f"<vicinal.Index {self._folder!r}: closed>"
        facts = [f"{info.nodes:,} nodes", f"{info.edges:,} edges"]
        facts += [kind for kind in ("directed", "weighted") if getattr(info, kind)]
        facts += [f"revision {info.revision}"] * bool(following or info.revision)
        return f"<vicinal.Index {self._folder!r}: {', '.join(facts)}, id {info.id}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return self._reopen, (self._folder, self.engine.catalog.manifest.id, self._changes)

    def _context(self, options: Options) -> Context:
        deadline = math.inf if options.timeout is None else monotonic() + options.timeout
        return Context(self.engine_at(options.at_least or 0, options.timeout), options, deadline)

    @classmethod
    def _reopen(cls, folder: str, index_id: str, changes: str | None) -> Self:
        """What a pickle does."""
        index = cls(folder)
        if (found := index.engine.catalog.manifest.id) != index_id:
            raise BadIndex(
                f"{folder} now holds the index {found}, not {index_id}, which was pickled: "
                "open the folder again with vicinal.open"
            )
        if changes is not None:
            index._follow(changes)
        return index
