"""A server's answers over HTTP. They share the service, and so its limits and jobs, with gRPC's."""

import math
from collections.abc import Mapping
from dataclasses import asdict
from functools import partial
from typing import Any

from vicinal.engine import Options, Row
from vicinal.index.manifest import Description
from vicinal.live.change import Change
from vicinal.live.log import Write
from vicinal.queries import Query
from vicinal.queries.results import OneAnswer, answer_of
from vicinal.serving.http import parameters, url_lists
from vicinal.serving.http.call import HttpCall
from vicinal.serving.http.front import Read
from vicinal.serving.http.methods import METHODS, Method
from vicinal.serving.http.pieces import pieces_of
from vicinal.serving.http.statuses import encoded
from vicinal.serving.public.calls import Admitted, refuse
from vicinal.serving.public.pairs import Form
from vicinal.serving.public.scheduler import SMALL_BYTES
from vicinal.serving.public.service import Service
from vicinal.serving.served import Served
from vicinal_client.answers import IndexInfo
from vicinal_client.changes import checked_key
from vicinal_client.errors import UnknownNode
from vicinal_client.options import DEFAULTS, checked

_LAST = "last_revision", "last_stamp"


def _write_pair(row: Row, served: Served, source: str, target: str, unknown: str | None) -> bytes:
    if unknown is not None:
        raise UnknownNode(unknown)
    return encoded(OneAnswer.document(answer_of(served.engine.catalog, source, target, row)))


# By whether there is a path.
_FORMS = [Form(rpc, _write_pair, reusable=False) for rpc in ("Distance", "Path")]


def info_document(info: IndexInfo) -> dict[str, Any]:
    """A server that has never reached its log has a lag that JSON cannot hold."""
    return asdict(info) | ({"lag": None} if info.lag == math.inf else {})


class ServiceBackend:
    methods = METHODS.values()

    def __init__(self, service: Service) -> None:
        self._service = service
        self._access = {m.name: service.access(m.rpc, m.writes) for m in self.methods}
        self._plain = service.bounded(DEFAULTS)

    @property
    def needs_token(self) -> bool:
        return bool(self._service.tokens.value)

    def screen(self, method: Method, call: HttpCall) -> int:
        access = self._access[method.name]
        if access.admit:
            access.admit(call)
        return access.max_message_bytes or 0

    async def take(self, method: Method, call: HttpCall, read: Read, size: int) -> None:
        try:
            if size > SMALL_BYTES:
                self._service.count_as_bulk(call)
            self._start(method, call, await self._service.scheduler.in_turn(read, size), size)
        except Exception as error:
            refuse(method.rpc, call, error)

    def _start(self, method: Method, call: HttpCall, given: dict[str, Any], size: int) -> None:
        service, query = self._service, method.query
        if "timeout" in given:
            call.limit(checked({"timeout": given.pop("timeout")}).timeout)
        if method.writes:
            return service.take(method.rpc, call, size, partial(self._change, given, size))
        if query is None:
            options = parameters.options_of(given)
            return service.take(method.rpc, call, size, partial(self._info, options))
        if url_lists.Unresolved in map(type, given.values()):
            work = partial(self._query_with_lists, method, given)
            return service.take(method.rpc, call, size, work)
        arguments, options = parameters.split(method, given)
        options = self._plain if options is DEFAULTS else service.bounded(options)
        if query.result is OneAnswer:
            ends = arguments["source"], arguments["target"]
            return service.pairs.submit(_FORMS[options.path], options, call, *ends)
        return service.take(method.rpc, call, size, partial(self._query, query, arguments, options))

    async def _query(
        self, query: Query[Any], arguments: Mapping[str, Any], options: Options, admitted: Admitted
    ) -> bytes:
        result, _ = await self._service.answer(admitted, query, arguments, options)
        result.integer_ids = False  # They go out as text.
        return await self._service.scheduler.join(pieces_of(query, result))

    async def _query_with_lists(
        self, method: Method, given: dict[str, Any], admitted: Admitted
    ) -> bytes:
        """Ids are looked up in the revision that the call asks for, which may have added them."""
        assert method.query
        wanted = parameters.options_of({n: given[n] for n in ("at_least", "stamp") if n in given})
        served = await self._service.revisions.served_for(wanted, admitted.deadline)
        catalog = served.engine.catalog
        given = url_lists.resolved(given, catalog.integer_ids, catalog.has)
        arguments, options = parameters.split(method, given)
        return await self._query(method.query, arguments, self._service.bounded(options), admitted)

    async def _info(self, options: Options, admitted: Admitted) -> bytes:
        return encoded(
            info_document(await self._service.revisions.info(options, admitted.deadline))
        )

    async def _change(self, given: dict[str, Any], size: int, admitted: Admitted) -> bytes:
        read = partial(_read_change, given)
        made = await self._service.revisions.change(read, size, admitted.deadline)
        return encoded({"revision": made.revision, "stamp": str(made.stamp)})


def _read_change(given: Mapping[str, Any], graph: Description) -> Write:
    lists = {name: given[name] for name in given.keys() - {"key", *_LAST}}
    last = parameters.stamped_revision(given, *_LAST) if given.keys() & _LAST else None
    return Write(Change.checked(graph, **lists), checked_key(given.get("key")), last)
