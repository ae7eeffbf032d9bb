"""The flags of the servers, with their defaults. The command line explains each."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from vicinal.engine import DEFAULT_BUDGET


@dataclass(frozen=True)
class Settings:
    folder: str
    host: str = "127.0.0.1"
    port: int = 50051
    transport: str = "direct"
    workers: int = 1
    verify: bool = True
    metrics_port: int | None = None
    metrics_host: str | None = None
    drain_seconds: float = 10.0
    log_level: str = "info"
    max_connections: int = 4096
    max_buffered: int = 1 << 30

    tls_cert: str | None = None
    tls_key: str | None = None
    tls_client_ca: str | None = None
    insecure: bool = False
    cluster_token: str = field(default="", repr=False)
    cluster_token_file: str | None = None  # Set if the token came from a file that can be watched.

    # The public API.
    http_port: int | None = None
    http_names: Sequence[str] = ()
    tokens: Sequence[str] = field(default=(), repr=False)
    token_file: str | None = None  # Likewise.
    max_calls: int = 1024
    max_bulk_calls: int = 16
    max_searches: int = 8
    max_budget: int = 10 * DEFAULT_BUDGET
    max_seconds: float = 60.0
    max_connection_age: float | None = None
    max_connection_age_grace: float = 60.0

    # A log of changes. Its URL may hold a password.
    changes: str | None = field(default=None, repr=False)
    write_tokens: Sequence[str] = field(default=(), repr=False)
    write_token_file: str | None = None
    max_lag: float = 30.0
    max_pending: int | None = None
    fold_after: int | None = None
    fold_dir: str | None = None
    fold_memory: int | None = None
    fold_trim: bool = False
    fold_round: bool = False

    # A router.
    shards: Sequence[str] = ()
    shard_token: str = field(default="", repr=False)  # Empty if each shard has made up its own.
    shard_timeout: float = 5.0
    shard_ca: str | None = None
    shard_cert: str | None = None
    shard_key: str | None = None
    shard_server_name: str | None = None

    # A shard.
    number: int = 0

    # A local cluster.
    replicas: int = 1

    # Set by a parent process, which has reserved the port.
    supervised: bool = False
