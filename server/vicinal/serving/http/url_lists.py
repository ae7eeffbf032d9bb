"""Lists of ids that a URL gives in one value, as `avoid=1,2` or `avoid=["a","b"]`.

An id may itself hold a comma or a bracket, so only the graph can tell such a value from one id.
Taken for an unknown id, it would be passed over, and the nodes that it was to hide would be shown.
"""

import json
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from vicinal_client.errors import InvalidQuery, shown

_INTEGERS = re.compile(r" *-?[0-9]+ *(, *-?[0-9]+ *)*")

# The answer has an entry for each id of these lists, which says if that id is unknown.
_ANSWERED = frozenset({"sources", "targets"})


class Unresolved(list[str]):
    """The values of one parameter, of which some may be lists."""


def may_be_list(text: str) -> bool:
    """An empty value is how `URLSearchParams` writes an empty list."""
    return not text or "," in text or text.startswith("[")


def resolved(
    given: Mapping[str, Any], integer_ids: bool, is_node: Callable[[str], bool]
) -> dict[str, Any]:
    """The parameters, with a plain list of ids in place of each `Unresolved`."""

    def ids(name: str, text: str) -> list[Any]:
        if not text:
            return []
        if not may_be_list(text) or is_node(text):
            return [text]
        if (listed := _json_ids(text)) is not None:
            return listed
        if integer_ids and _INTEGERS.fullmatch(text):
            return [part.strip() for part in text.split(",")]
        if name in _ANSWERED:
            return [text]
        # Split at its commas, a list of text ids could lose one that has a comma of its own.
        raise InvalidQuery(
            f"{name}={shown(text)} looks like a list, and is no id of the graph: "
            f'give {name} once for each id, or as JSON, such as {name}=["a","b"]'
        )

    return {
        name: [node for text in value for node in ids(name, text)]
        if isinstance(value, Unresolved)
        else value
        for name, value in given.items()
    }


def _json_ids(text: str) -> list[Any] | None:
    with suppress(ValueError, RecursionError):
        if type(items := json.loads(text)) is list and set(map(type, items)) <= {str, int}:
            return items
    return None
