"""What the definition of a query is made of."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Generic

from vicinal.engine import Job
from vicinal.queries.arguments import ID, Argument
from vicinal.queries.results import Result, T
from vicinal_client.ids import id_text

Jobs = Job | Iterable[Job]


@dataclass(frozen=True, eq=False)
class Query(Generic[T]):
    """`start` takes a context and the arguments. It makes a job, or a series as they are wanted."""

    name: str
    start: Callable[..., Jobs]
    result: type[Result[T]]
    arguments: tuple[Argument, ...]
    options: frozenset[str]
    rpc: str
    flag: str | None  # Of `vicinal query`.
    echo: tuple[str, ...]  # The arguments that its JSON repeats.

    @property
    def summary(self) -> str:
        return str(self.start.__doc__)

    @property
    def ends(self) -> list[str]:
        """The arguments that are one node."""
        return [argument.name for argument in self.arguments if argument.schema is ID]

    def checked(self, given: Mapping[str, Any]) -> dict[str, Any]:
        values = ((a, given.get(a.name, a.default)) for a in self.arguments)
        return {a.name: None if a.optional and v is None else a.check(a.name, v) for a, v in values}

    def about(self, arguments: Mapping[str, Any]) -> dict[str, Any]:
        ends = self.ends
        return {
            name: id_text(arguments[name]) if name in ends else arguments[name]
            for name in self.echo
        }

    def document(self, arguments: Mapping[str, Any], value: T) -> dict[str, Any]:
        """The JSON of what the Python method returns."""
        return self.about(arguments) | self.result.document(value)
