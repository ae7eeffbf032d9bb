"""What a reader understood, for the user to check."""

from dataclasses import dataclass, field


@dataclass
class Summary:
    format: str = ""
    columns: str = ""
    direction: str = ""
    ids: str = ""
    weights: str = "none: every edge counts 1"
    nodes: int = 0
    edges: int = 0
    duplicates: int = 0
    self_loops: int = 0
    filtered: int = 0
    notes: list[str] = field(default_factory=list)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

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
            ("duplicates merged", f"{self.duplicates:,}"),
            ("self-loops dropped", f"{self.self_loops:,}"),
            ("rows left out by --where", f"{self.filtered:,}" if self.filtered else ""),
            *(("note", note) for note in self.notes),
        ]
        return [f"{label}: {value}" for label, value in facts if value]
