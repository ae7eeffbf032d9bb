"""One reader for each kind of input. Each adds what it reads to an `EdgeList`."""
