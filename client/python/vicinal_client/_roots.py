"""The certificate authorities that the system trusts. grpcio would use a list of its own."""

import os
import re
import ssl
import sys
from contextlib import suppress
from pathlib import Path

_CERTIFICATE = re.compile(rb"-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----")
_HASHED_NAME = "[0-9a-f]" * 8 + ".[0-9]*"  # In a folder, OpenSSL trusts only these files.


def system_roots() -> bytes | None:
    """As PEM: those of OpenSSL, and any that gRPC's own variable names. None if there are none."""
    default = ssl.get_default_verify_paths()
    named = default.cafile, os.environ.get("GRPC_DEFAULT_SSL_ROOTS_FILE_PATH")
    files = [Path(name) for name in named if name]
    folders = os.environ.get(default.openssl_capath_env, default.openssl_capath)
    for folder in filter(None, folders.split(os.pathsep)):
        files += Path(folder).glob(_HASHED_NAME)
    roots = []
    for file in files:
        with suppress(OSError):
            roots += _CERTIFICATE.findall(file.read_bytes())
    if sys.platform == "win32":
        stored = ssl.create_default_context().get_ca_certs(binary_form=True)
        roots += [ssl.DER_cert_to_PEM_cert(root).encode() for root in stored]
    return b"\n".join(dict.fromkeys(roots)) or None
