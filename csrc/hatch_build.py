"""The package's build hook: compiles the C core into `vicinal._native`, an abi3 extension."""

import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from cffi import FFI
from hatchling.builders.hooks.plugin.interface import BuildHookInterface

CORE = Path(__file__).resolve().parent
MODULE = "_native.abi3.so"


def write_binding(file: Path) -> None:
    header = (CORE / "vicinal.h").read_text().splitlines()
    ffi = FFI()
    ffi.cdef(
        "\n".join(line for line in header if not line.startswith("#") or "#define VC_" in line)
    )
    ffi.set_source("vicinal._native", '#include "vicinal.h"')
    ffi.emit_c_code(str(file))


def compiler() -> list[str]:
    """The environment's CFLAGS, if it has any, replace Python's and override the core's."""
    ours = ["-std=c11", "-O3", "-fPIC", "-fvisibility=hidden", f"-I{CORE}"]
    if "CFLAGS" in os.environ:
        flags = ours + shlex.split(os.environ["CFLAGS"])
    else:
        flags = shlex.split(sysconfig.get_config_var("CFLAGS")) + ours
    return [*shlex.split(os.environ.get("CC") or "cc"), *flags]


def compile_core(folder: Path) -> Path:
    """Compile into `folder`, with the CC, CFLAGS and LDFLAGS of the environment."""
    command = [*compiler(), f"-I{sysconfig.get_path('include')}"]
    with tempfile.TemporaryDirectory() as scratch:
        binding, library = Path(scratch, "binding.c"), Path(scratch, MODULE)

        def compiled(source: Path) -> Path:
            output = Path(scratch, f"{source.parent.name}-{source.stem}.o")
            subprocess.run([*command, "-c", source, "-o", output], check=True)
            return output

        write_binding(binding)
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            objects = list(pool.map(compiled, [binding, *sorted(CORE.glob("*/*.c"))]))
        linking = shlex.split(os.environ.get("LDFLAGS", ""))
        subprocess.run([*command, "-shared", *objects, *linking, "-o", library], check=True)
        # A new file, renamed into place, leaves running processes their old one.
        fresh = shutil.copy(library, folder / f"{os.getpid()}.so")
    return Path(fresh).replace(folder / MODULE)


class CoreHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            compile_core(CORE.parent / "server" / "vicinal")
            return
        self.scratch = tempfile.TemporaryDirectory()
        module = compile_core(Path(self.scratch.name))
        # deploy/wheels names another platform in _PYTHON_HOST_PLATFORM.
        platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
        build_data["force_include"][str(module)] = f"vicinal/{MODULE}"
        build_data["pure_python"] = False
        build_data["tag"] = f"cp310-abi3-{platform}"


if __name__ == "__main__":
    compile_core(Path(sys.argv[1]))
