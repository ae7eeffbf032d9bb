"""Live changes: their log, the overlay that queries read, and folding them into a new index."""
