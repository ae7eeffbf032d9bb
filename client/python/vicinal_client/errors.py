class VicinalError(Exception):
    """The base of every error that Vicinal raises."""
