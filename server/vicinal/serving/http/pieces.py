"""The JSON of a result, in pieces that are each quick to make, so other calls run between them."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from typing import Any

from vicinal.queries import Query, Result
from vicinal.queries.results import Answers, Listings, Nodes, OneAnswer, Suggestions
from vicinal.serving.http.statuses import encoded
from vicinal_client.answers import Status
from vicinal_client.social import Listing

_ANSWERS_A_PIECE = 50
_IDS_A_PIECE = 1000
_LEAST_PIECE_BYTES = 4 << 10


def pieces_of(query: Query[Any], result: Result[Any]) -> Iterator[bytes]:
    about = query.about(result.arguments)
    is_long = result.listed > _IDS_A_PIECE
    if isinstance(result, Answers):
        answers = _batches(map(OneAnswer.document, result.each()), _ANSWERS_A_PIECE)
        return _gathered(_object(about, {"answers": map(_items, answers)}))
    if is_long and isinstance(result, Nodes) and result.status is Status.FOUND:
        lists = {"nodes": map(_items, result.nodes)}
        if isinstance(result, Suggestions):
            lists["mutual_friends"] = map(_items, result.mutual_friends)
        rest = Listing[Any].of((), result.total - result.listed, result.revision)
        return _gathered(_object(about | result.document(rest), lists))
    if is_long and isinstance(result, Listings) and result.status is Status.FOUND:
        return _gathered(_page(about, result))
    return iter([encoded(query.document(result.arguments, result.value()))])


def _page(about: Mapping[str, Any], result: Listings) -> Iterator[bytes]:
    ids = (node for piece in result.nodes for node in piece)
    rows = zip(result.lengths[0], result.totals[0], result.unknown[0], strict=True)
    yield encoded({**about, "listings": []})[: -len("]}")]
    for place, (length, total, unknown) in enumerate(rows):
        rest = Listing[Any].of((), total - length, result.revision, unknown)
        [fields] = result.document([rest])["listings"]
        nodes = map(_items, _batches(islice(ids, length), _IDS_A_PIECE))
        yield b"," * bool(place)
        yield from _object(fields | {"total": total}, {"nodes": nodes})
    yield b"]}"


def _object(fields: Mapping[str, Any], lists: Mapping[str, Iterable[bytes]]) -> Iterator[bytes]:
    """`lists` take the place of any `fields` of the same names. Each comes as runs of its items."""
    others = {name: value for name, value in fields.items() if name not in lists}
    yield encoded(others)[:-1]
    for place, (name, runs) in enumerate(lists.items(), len(others)):
        yield b"," * bool(place) + encoded(name) + b":["
        for number, run in enumerate(runs):
            yield b"," * bool(number) + run
        yield b"]"
    yield b"}"


def _items(values: list[Any]) -> bytes:
    return encoded(values)[1:-1]


def _batches(values: Iterator[Any], size: int) -> Iterator[list[Any]]:
    return iter(lambda: list(islice(values, size)), [])


def _gathered(parts: Iterable[bytes]) -> Iterator[bytes]:
    """Each piece waits for a turn of the event loop, so short parts go together."""
    piece = b""
    for part in parts:
        piece += part
        if len(piece) >= _LEAST_PIECE_BYTES:
            yield piece
            piece = b""
    if piece:
        yield piece
