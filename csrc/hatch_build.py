"""The package's build hook: compiles the C core into `vicinal._native`, an abi3 extension."""

import os
import shutil
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from cffi import FFI
from hatchling.builders.hooks.plugin.interface import BuildHookInterface

CORE = Path(__file__).resolve().parent
MODULE = "_native.abi3.so"


def compile_core(folder: Path) -> Path:
    """Compile into `folder`, with the CC and CFLAGS of the environment."""
    header = (CORE / "vicinal.h").read_text().splitlines()
    ffi = FFI()
    ffi.cdef(
        "\n".join(line for line in header if not line.startswith("#") or "#define VC_" in line)
    )
    ffi.set_source(
        "vicinal._native",
        '#include "vicinal.h"',
        sources=sorted(str(source) for source in CORE.glob("*/*.c")),
        include_dirs=[str(CORE)],
        extra_compile_args=["-std=c11", "-O3", "-fvisibility=hidden"],
        py_limited_api=True,
    )
    with tempfile.TemporaryDirectory() as scratch:
        # A new file, renamed into place, leaves running processes their old one.
        fresh = shutil.copy(ffi.compile(scratch), folder / f"{os.getpid()}.so")
    return Path(fresh).replace(folder / MODULE)


class CoreHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            compile_core(CORE.parent / "server" / "vicinal")
            return
        self.scratch = tempfile.TemporaryDirectory()
        module = compile_core(Path(self.scratch.name))
        platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
        build_data["force_include"][str(module)] = f"vicinal/{MODULE}"
        build_data["pure_python"] = False
        build_data["tag"] = f"cp310-abi3-{platform}"


if __name__ == "__main__":
    compile_core(Path(sys.argv[1]))
