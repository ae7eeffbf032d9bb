"""What a user may say about an index."""

import math
import re
from dataclasses import dataclass

from vicinal.errors import BuildError
from vicinal.index.manifest import PLAIN_FORMAT

RECIPES = ("default", "paper")

_SIZE = re.compile(r"(\d+\.?\d*|\.\d+)\s*(?:([kmgt])(i?))?b?", re.IGNORECASE)


def parse_size(size: int | str) -> int:
    """Bytes, from a number or from text such as 8GiB or 500MB. A bare 8G is 8GiB."""
    text = str(size).strip()
    if not (match := _SIZE.fullmatch(text)):
        raise BuildError(f"--memory is a size such as 8GiB or 500MB, not {size!r}.")
    number, prefix, binary = match.groups()
    unit = 1000 if text[-1] in "bB" and not binary else 1024
    return int(float(number) * unit ** " kmgt".index((prefix or " ").lower()))


def show_size(size: float) -> str:
    power = min(int(math.log(max(size, 1), 1024)), 4)
    return f"{size / 1024**power:,.1f} {' KMGT'[power]}iB" if power else f"{size:.0f} B"


@dataclass(frozen=True)
class Settings:
    """With the graph, these decide every record. The planner chooses what is left as None."""

    recipe: str = "default"
    alpha: float | None = None
    hubs: int | None = None
    memory: int | str | None = None
    seed: int = 0
    index_format: int = PLAIN_FORMAT

    def __post_init__(self) -> None:
        if self.recipe not in RECIPES:
            raise BuildError(f"--recipe is {' or '.join(RECIPES)}, not {self.recipe!r}.")
        if self.alpha is not None and not 0 < self.alpha < math.inf:
            raise BuildError(f"--alpha is a number above 0, such as 4, not {self.alpha}.")
        if self.hubs is not None and self.paper:
            raise BuildError("the paper's recipe samples its own hubs: drop --hubs.")
        if (self.hubs or 0) < 0 or not 0 <= self.seed < 2**63:
            raise BuildError("--hubs and --seed are whole numbers from 0 up.")
        if type(self.index_format) is not int or not 1 <= self.index_format <= PLAIN_FORMAT:
            raise BuildError(
                f"--index-format is from 1 to {PLAIN_FORMAT}, not {self.index_format!r}."
            )
        if self.memory is not None:
            object.__setattr__(self, "memory", parse_size(self.memory))

    @property
    def paper(self) -> bool:
        return self.recipe == "paper"
