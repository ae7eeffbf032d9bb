"""An index opened in this process.

index      its methods, which are those of `vicinal_client.Client`
opened     opening it, and which revision a call is answered from
running    running a query's jobs on the caller's thread, or on several
following  keeping up with a log
"""

from vicinal.embedded.index import Index

__all__ = ["Index"]
