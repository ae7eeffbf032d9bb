"""From bytes to rows of cells: encodings, comments, delimiters, quotes and headers."""
