"""The shard server: one node range, for routers."""
