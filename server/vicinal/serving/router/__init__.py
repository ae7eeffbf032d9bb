"""The router: the public API over shards in other processes."""
