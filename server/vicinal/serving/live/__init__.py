"""Serving a graph that changes: following its log, taking changes, and folding them."""
