"""The names by which programs and pickles of earlier releases know the embedded index."""

from vicinal.embedded import Index

__all__ = ["Index"]

_reopen = Index._reopen
