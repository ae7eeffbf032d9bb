"""Failures of reading, building and opening. Those of a query are in `vicinal_client.errors`."""

from vicinal_client.errors import Rejected, VicinalError


class InputError(VicinalError, ValueError):
    """A graph or a file of pairs cannot be read as it stands."""


class BuildError(VicinalError):
    """An index cannot be built or published. Any previous index is untouched."""


class BadIndex(VicinalError):
    """An index, or a record from one, is missing, damaged or of a newer format."""


class BadLog(Rejected):
    """A log of changes is damaged, is of a newer format, or does not go with the index."""
