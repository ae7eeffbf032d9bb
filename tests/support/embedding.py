"""An open index as C source, for a program that has no Python to open it with.

The source includes the index's own files, byte for byte, and defines `embedded_index` over them.
"""

from pathlib import Path

from vicinal._core import ffi

_FILE = """
__asm__(".section .rodata; .balign 4096; file_{0}: .incbin \\"{1}\\"; .previous");
extern const uint8_t file_{0}[] __attribute__((visibility("hidden")));"""


def _mapped_files(folder):
    """The range of addresses of each file of `folder` that this process has mapped."""
    for line in Path("/proc/self/maps").read_text().splitlines():
        span, _, offset, _, _, *path = line.split(maxsplit=5)
        if path and Path(path[0]).parent == folder:
            start, end = (int(address, 16) for address in span.split("-"))
            yield path[0], range(start, end), int(offset, 16)


def index_source(engine):
    index, files = engine.index, list(_mapped_files(engine.catalog.folder.resolve()))
    # The few arrays that are made when an index is opened, and their lengths.
    blocks = ((index.shape.nodes - 1) >> index.owner_shift) + 1
    made = {"shards": index.shard_count, "shard_ends": index.shard_count, "block_owner": blocks}

    def literal(value, name=""):
        if not isinstance(value, ffi.CData):
            return f"{int(value)}u"
        kind = ffi.typeof(value)
        if kind.kind == "struct":
            fields = (
                f".{field} = {literal(getattr(value, field), field)}" for field, _ in kind.fields
            )
            return "{" + ", ".join(fields) + "}"
        if kind.kind == "array":
            return "{" + ", ".join(map(literal, value)) + "}"
        if name in made and value:
            return f"({kind.item.cname}[]){literal(value[0 : made[name]])}"
        address = int(ffi.cast("uintptr_t", value))
        for number, (_, span, offset) in enumerate(files):
            if address in span:
                return f"(const void *)(file_{number} + {address - span.start + offset})"
        return "0"  # NULL, or an empty array.

    included = "".join(_FILE.format(number, path) for number, (path, *_) in enumerate(files))
    return f'#include "vicinal.h"{included}\nconst vc_index embedded_index = {literal(index[0])};\n'
