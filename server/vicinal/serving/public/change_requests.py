"""From the bytes of a request for a change to what the log is to write."""

from collections.abc import Sequence
from itertools import chain
from operator import attrgetter
from typing import Any

from google.protobuf.message import Message
from google.protobuf.unknown_fields import UnknownFieldSet

from vicinal.index.manifest import Description
from vicinal.live.change import Change
from vicinal.live.log import Write
from vicinal.serving.errors import ServerError
from vicinal.serving.public.field_count import has_more_fields
from vicinal.serving.requests import parse
from vicinal_client.changes import Edges, Items, Lists, check_count, checked_key, list_name
from vicinal_client.checks import label
from vicinal_client.errors import InvalidQuery, LimitExceeded
from vicinal_client.limits import MAX_CHANGE_ITEMS, MAX_REQUEST_BYTES
from vicinal_client.stubs import vicinal_pb2 as pb

# The fields that hold lists of items. An item of those takes up to two fields, and a few are spare.
_HOLDERS = frozenset({"change", "replace", "tag", "untag"})
_MOST_FIELDS = 2 * MAX_CHANGE_ITEMS + 100


def read_change(kind: type[Message], message: bytes, graph: Description) -> Write:
    """`kind` is `ChangeRequest` or `ExtendedChangeRequest`."""
    large = len(message) > MAX_REQUEST_BYTES
    if large and has_more_fields(message, kind.DESCRIPTOR, _MOST_FIELDS, _HOLDERS):
        raise LimitExceeded(
            f"a change holds at most {MAX_CHANGE_ITEMS:,} edges and nodes: make several changes"
        )
    request: Any = parse(kind, message)
    plain, lists = (request, ()) if kind is pb.ChangeRequest else (request.change, request.replace)
    count = len(plain.add) + len(plain.remove) + len(plain.remove_nodes) + len(lists)
    check_count(count)  # Before any is read.
    tags = ((), ()) if kind is pb.ChangeRequest else (request.untag, request.tag)
    check_count(count + sum(map(len, tags)))
    tagged = sum(len(one.nodes) or 1 for one in chain(*tags))
    check_count(count + tagged + sum(map(len, map(attrgetter("targets"), lists))))

    size = request.ByteSize()
    request.DiscardUnknownFields()
    if request.ByteSize() != size:
        raise ServerError(
            f"this server does not know {_unknown_field(parse(kind, message))}, and makes no "
            "change in part: upgrade the server"
        )

    added = Edges(*_columns(plain.add, "source", "target", "weight", "type"))
    sources, targets, types = _columns(plain.remove, "source", "target", "type")
    removed, held = (
        Edges(sources, targets, [""] * len(sources), types),
        getattr(request, "replace_type", ""),
    )
    for name in {*added.types, *types, held} - {""}:
        label("a type", name)
    untag, tag = ([(label("a tag", one.name), one.nodes[:]) for one in part] for part in tags)
    items = Items(added, removed, plain.remove_nodes[:], _lists(lists), held, untag, tag)
    last = (plain.last_revision, plain.last_stamp) if plain.last_stamp else None
    return Write(Change.from_items(graph, items), checked_key(plain.key or None), last)


def _columns(messages: Sequence[Any], *fields: str) -> list[list[Any]]:
    held = messages[:]  # Each pass over the field itself would make them anew.
    return [list(map(attrgetter(field), held)) for field in fields]


def _lists(replacements: Sequence[pb.Replacement]) -> Lists:
    nodes, targets, weights = _columns(replacements, "node", "targets", "weights")
    lengths = list(map(len, targets))
    for node, length, given in zip(nodes, lengths, map(len, weights), strict=True):
        if given not in (0, length):
            raise InvalidQuery(
                f"{list_name(node)} has {length:,} targets and {given:,} weights: "
                "give a weight for each target, or none"
            )
    padded = [given[:] or [""] * length for given, length in zip(weights, lengths, strict=True)]
    return Lists(nodes, lengths, _joined([given[:] for given in targets]), _joined(padded))


def _joined(lists: list[list[str]]) -> list[str]:
    return list(chain.from_iterable(lists))


def _unknown_field(message: Message) -> str | None:
    """The first, at any depth."""
    if len(unknown := UnknownFieldSet(message)):
        return f"field {unknown[0].field_number} of {message.DESCRIPTOR.name}"
    for field, value in message.ListFields():
        if field.message_type is not None:
            for inner in [value] if isinstance(value, Message) else value:
                if found := _unknown_field(inner):
                    return found
    return None
