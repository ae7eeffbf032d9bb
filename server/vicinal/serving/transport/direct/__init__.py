"""gRPC on the event loop's own thread, over libnghttp2."""
