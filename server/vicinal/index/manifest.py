"""manifest.json: what an index is, and which files make it up. Its id is its own checksum."""

import json
import os
from dataclasses import MISSING, asdict, dataclass, field, fields, is_dataclass, replace
from pathlib import Path
from typing import Any, TypeVar, get_args, get_origin

import xxhash

from vicinal._core import ffi, lib
from vicinal.errors import BadIndex
from vicinal.graph import MAX_TYPES
from vicinal.index.sections import FileEntry, Opener

# The newest, and the one for a graph with no types or tags.
FORMAT, PLAIN_FORMAT = 3, 2
MANIFEST = "manifest.json"
MAX_SHARDS = 4096
_MAX_BYTES = 64 << 20

T = TypeVar("T")


@dataclass(frozen=True, kw_only=True)
class Origin:
    """Where the graph of an index came from. A field that is not set is not stored.

    `graph` is a fingerprint of the graph as it was first built. A folded index also holds the
    changes of the log whose id is `log`, up to the `revision` that has that `stamp`. Folds that
    round have given up `dropped_decimals` of the weights. The log goes on keeping those.
    """

    graph: str = ""
    log: str = ""
    revision: int = 0
    stamp: int = 0
    dropped_decimals: int = 0


@dataclass(frozen=True, kw_only=True)
class Labels:
    """The edges of each type and the nodes of each tag. Again, what is not set is not stored."""

    typed: bool = False
    types: dict[str, int] = field(default_factory=dict, hash=False)
    default_types: list[str] = field(default_factory=list, hash=False)  # Empty for all.
    tags: dict[str, int] = field(default_factory=dict, hash=False)


_OPTIONAL = {one.name for one in (*fields(Origin), *fields(Labels))}


@dataclass(frozen=True)
class Description(Origin, Labels):
    """All that holds of an index however it is sharded."""

    nodes: int
    edges: int
    components: int
    directed: bool
    weighted: bool
    zero_weights: bool
    decimals: int
    rounded: bool
    ids: str  # int64, uint64, text, or integer text
    recipe: str
    seed: int
    alpha: float
    hubs: int
    hub_bits: int
    settled: float
    format: int
    tree_nodes: int  # How many nodes each hub's tree holds. Format 1 has all, and does not say so.

    @property
    def sides(self) -> tuple[str, ...]:
        """The prefixes of the sections of each direction."""
        return ("out", "in") if self.directed else ("out",)

    def shape(self) -> Any:
        """A new vc_shape."""
        names: tuple[str, ...] = (
            "nodes",
            "hubs",
            "hub_bits",
            "directed",
            "weighted",
            "zero_weights",
        )
        names += ("format", "tree_nodes")
        shape = ffi.new("vc_shape *", {name: getattr(self, name) for name in names})
        lib.vc_shape_derive(shape)
        return shape

    def description(self) -> "Description":
        return Description(**{f.name: getattr(self, f.name) for f in fields(Description)})


@dataclass(frozen=True)
class ShardEntry(FileEntry):
    """A file that holds nodes `start` to `end` - 1."""

    start: int
    end: int


@dataclass(frozen=True)
class Manifest(Description):
    catalog: FileEntry
    shards: list[ShardEntry]
    id: str = ""

    @property
    def bytes(self) -> int:
        return self.catalog.bytes + sum(shard.bytes for shard in self.shards)

    @property
    def graph_id(self) -> str:
        """What all indexes of one graph share, through folds and reshards."""
        facts = self.catalog.checksum, self.edges, self.directed, self.weighted, self.decimals
        return self.graph or xxhash.xxh3_128_hexdigest(repr(facts).encode())


def _text(document: dict[str, Any]) -> bytes:
    return json.dumps(document, indent=1, sort_keys=True).encode() + b"\n"


def _identity(document: dict[str, Any]) -> str:
    return xxhash.xxh3_64_hexdigest(_text({**document, "id": ""}))


def _document(manifest: Manifest) -> dict[str, Any]:
    document = {k: value for k, value in asdict(manifest).items() if value or k not in _OPTIONAL}
    if manifest.format == 1:
        del document["tree_nodes"]
    return document


def write_manifest(folder: Path, manifest: Manifest) -> Manifest:
    """Give a manifest its id, and store it."""
    manifest = replace(manifest, id=_identity(_document(manifest)))
    with (folder / MANIFEST).open("wb") as file:
        file.write(_text(_document(manifest)))
        file.flush()
        os.fsync(file.fileno())
    return manifest


def from_json(kind: type[T], value: Any) -> T:
    """A dataclass from parsed JSON. Raises ValueError unless every field has its type."""
    origin: Any = get_origin(kind) or kind
    arguments = get_args(kind)
    result: Any = value
    if is_dataclass(kind) and type(value) is dict:
        types: dict[str, Any] = {f.name: f.type for f in fields(kind)}
        needed = {f.name for f in fields(kind) if f.default is MISSING is f.default_factory}
        if differing := (value.keys() - types.keys()) | (needed - value.keys()):
            raise ValueError(f"its fields differ in {sorted(differing)}")
        result = kind(**{name: from_json(types[name], value[name]) for name in value})
    elif type(value) is not origin or (origin is int and not 0 <= value < 2**63):
        raise ValueError("a field has the wrong type")
    elif origin is list:
        result = [from_json(arguments[0], item) for item in value]
    elif origin is dict:
        result = {key: from_json(arguments[1], item) for key, item in value.items()}
    return result  # type: ignore[no-any-return]


def _check(manifest: Manifest) -> None:
    files = [manifest.catalog, *manifest.shards]
    ends = [0, *(shard.end for shard in manifest.shards)]
    if not (
        manifest.nodes < 2**31
        and manifest.hub_bits in (4, 8, 16, 32, 64)
        and manifest.format > 0
        and manifest.hubs <= manifest.tree_nodes <= manifest.nodes
        and (manifest.tree_nodes > 0 or not manifest.nodes)
        and manifest.ids in ("int64", "uint64", "text", "integer text")
        and manifest.decimals + manifest.dropped_decimals < 400
        and len(manifest.types) <= MAX_TYPES
        and manifest.types.keys() >= set(manifest.default_types)
        and all(Path(file.name).name == file.name and file.name.isprintable() for file in files)
        and all(len(place) == 2 for file in files for place in file.sections.values())
    ):
        raise ValueError("a field is out of range")
    starts = [shard.start for shard in manifest.shards]
    if ends != [*starts, manifest.nodes] or ends != sorted(ends):
        raise ValueError("its shards overlap or leave a gap")


def read_manifest(folder: str | os.PathLike[str], opener: Opener = None) -> Manifest:
    path = Path(folder, MANIFEST)
    try:
        with open(path, "rb", opener=opener) as file:
            text = file.read(_MAX_BYTES)
    except OSError as error:
        place = Path(os.path.realpath(folder))
        if os.path.isfile(aside := place.parent / f".{place.name}.building/previous" / MANIFEST):
            raise BadIndex(
                f"a build has moved the index {os.fspath(folder)!r} aside. If that build has "
                f"stopped, repeat it, or move {str(aside.parent)!r} back."
            ) from None
        raise BadIndex(
            f"{os.fspath(folder)!r} is not an index: {MANIFEST} cannot be read "
            f"({error.strerror}). Make one with `vicinal build EDGES -o DIR`."
        ) from None
    try:
        document = json.loads(text)
        if type(document) is not dict or type(document.get("format")) is not int:
            raise ValueError("it names no format")
        if document["format"] > FORMAT:
            raise BadIndex(
                f"{os.fspath(folder)!r} has index format {document['format']}, newer than the "
                f"format {FORMAT} that this release reads. Upgrade Vicinal, or rebuild the index."
            )
        if text != _text(document) or document.get("id") != _identity(document):
            raise ValueError("its checksum is wrong")
        if document["format"] == 1:
            document["tree_nodes"] = document.get("nodes")
        manifest = from_json(Manifest, document)
        _check(manifest)
    except (ValueError, RecursionError) as error:
        raise BadIndex(
            f"{str(path)!r} is damaged: {error}. Copy the index again, or rebuild it."
        ) from None
    return manifest
