"""The servers, and the processes that run them. See docs/operations.md.

api_server  a server of the public API; `standalone_server` is `vicinal serve`
http/       its HTTP front
public/     its service, which admits and runs calls, and its gRPC front
live/       following a log of changes, taking changes, and folding them
router/     the same API over remote shards: links, replicas and failover
shard/      one node range, for routers
transport/  the two ways to speak gRPC, behind one interface
process/    signals, probes, and the parents of worker processes and of a local cluster
"""
