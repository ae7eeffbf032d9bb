"""Reads graphs, and pairs of ids, as people have them. docs/input.md gives the rules.

`read` is the way in. It loads pyarrow, so importing this package does not load it.
`files` opens each part and picks its reader in `formats`, most of which split it with `text`.
All readers fill one `EdgeList`, which `assemble` turns into a `Graph`.
"""

from vicinal.readers.options import ReadOptions

__all__ = ["ReadOptions"]
