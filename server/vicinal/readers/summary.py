"""What a reader understood, for the user to check."""

from dataclasses import dataclass, field


@dataclass
class Summary:
    format: str = ""
    columns: str = ""
    direction: str = ""
    ids: str = ""
    weights: str = "none: every edge counts 1"
    types: str = ""
    default_types: str = ""
    tags: str = ""
    nodes: int = 0
    edges: int = 0
    duplicates: int = 0
    self_loops: int = 0
    filtered: int = 0
    missing: dict[str, int] = field(default_factory=dict)  # rows, by what they lack
    undone: int = 0
    notes: list[str] = field(default_factory=list)
    warnings: dict[str, str] = field(default_factory=dict)  # each with its label

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def warn(self, text: str, label: str = "warning") -> None:
        """For what must reach even a caller who asked for no summary."""
        self.warnings[text] = label

    def lines(self) -> list[str]:
        """One "label: value" a line."""
        facts = [
            ("format", self.format),
            ("columns", self.columns),
            ("direction", self.direction),
            ("weights", self.weights),
            ("ids", self.ids),
            ("nodes", f"{self.nodes:,}"),
            ("edges", f"{self.edges:,}"),
            ("types", self.types),
            ("default types", self.default_types),
            ("tags", self.tags),
            ("duplicates merged", f"{self.duplicates:,}"),
            ("self-loops dropped", f"{self.self_loops:,}"),
            ("rows left out by --where", f"{self.filtered:,}" if self.filtered else ""),
            *((f"rows dropped for a missing {what}", f"{n:,}") for what, n in self.missing.items()),
            ("removals and earlier events left out", f"{self.undone:,}" if self.undone else ""),
            *(("note", note) for note in self.notes),
            *((label, text) for text, label in self.warnings.items()),
        ]
        return [f"{label}: {value}" for label, value in facts if value]
