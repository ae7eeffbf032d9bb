"""The public API. `vicinal serve` and `vicinal router` differ only in what they hand to it."""
