"""Each query, defined once. The embedded index, gRPC, HTTP and the command line derive from this.

definitions  the queries: their names, arguments, limits and jobs
query        what a definition is made of
context      one call: its revision, options and limits
arguments    the kinds of argument, and the options
results      what finished jobs hold: for the wire, for Python, as JSON and as lines
"""

from vicinal.queries.context import Context
from vicinal.queries.definitions import QUERIES
from vicinal.queries.query import Query
from vicinal.queries.results import Result

__all__ = ["QUERIES", "Context", "Query", "Result"]
