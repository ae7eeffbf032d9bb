"""Prometheus metrics, in a form that a parent can gather from its children and serve as one page.

Each module defines its own, in prometheus_client's default registry.
"""

from collections.abc import Iterable, Iterator
from typing import Any

import prometheus_client as prometheus
from prometheus_client.core import CounterMetricFamily

prometheus.disable_created_metrics()  # type: ignore[no-untyped-call]

# A family is its name, help and type, and its samples as (name, labels, value). It fits in JSON.
Families = list[Any]

_INDEX = prometheus.Gauge("vicinal_index", "1 for each index that is loaded.", ["id"])


class Tally:
    """A counter that only the event loop adds to. The library's own would take a lock each time."""

    def __init__(self, name: str, text: str) -> None:
        self.count = 0
        self._name, self._text = name, text
        prometheus.REGISTRY.register(self)

    def collect(self) -> Iterator[prometheus.Metric]:
        yield CounterMetricFamily(self._name, self._text, self.count)


def set_indexes(ids: Iterable[str]) -> None:
    _INDEX.clear()
    for index_id in ids:
        _INDEX.labels(index_id).set(1)


def snapshot() -> Families:
    """The metrics of this process."""
    return [
        (family.name, family.documentation, family.type, [sample[:3] for sample in family.samples])
        for family in prometheus.REGISTRY.collect()
        if not family.name.startswith("python_")
    ]


def labelled(families: Families, process: str) -> Families:
    return [
        (*head, [(name, {**labels, "process": process}, value) for name, labels, value in samples])
        for *head, samples in families
    ]


class Page:
    """Families from any number of processes, with those of one name joined."""

    def __init__(self, families: Families) -> None:
        self._families = families

    def collect(self) -> Iterator[prometheus.Metric]:
        joined: dict[str, prometheus.Metric] = {}
        for name, text, kind, samples in self._families:
            family = joined.setdefault(name, prometheus.Metric(name, text, kind))
            for sample in samples:
                family.add_sample(*sample)
        return iter(joined.values())

    def text(self) -> bytes:
        return prometheus.generate_latest(self)
