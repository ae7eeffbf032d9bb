"""Which members of a set are nearest to a node.

The records give the distance to each member of a small set. Around a large one, a search from the
node soon meets enough.
"""

from collections.abc import Generator
from typing import Any

import numpy as np

from vicinal._core import Array, check, lib, pointer, view
from vicinal.engine import Job
from vicinal.index.node_set import NodeSet
from vicinal.queries.context import Context
from vicinal_client.answers import UNREACHED, Status, to_distance
from vicinal_client.errors import BudgetExceeded

# A search meets about this many times the nodes that it would take to hold k members.
_OVERSHOOT = 4

# A search is given up for the records once it has cost as much as those would.
_ARCS_A_MEMBER = 100

_MEMBERS_A_JOB = 10_000

Found = tuple[Array, Array]  # Nodes, and their distances in units.


def find(call: Context, source: Any, members: NodeSet, k: int) -> Generator[Job, None, list[str]]:
    """Their ids, by distance and then in order. It reads each job that it has yielded."""
    call = call._replace(options=call.options._replace(path=False))
    found = None
    if len(members) ** 2 >= _OVERSHOOT * k * call.engine.catalog.numbered:
        found = yield from _by_search(call, source, members, k)
    nodes, units = found or (yield from _by_records(call, source, members, k))
    chosen: list[str] = []
    order = np.argsort(units, kind="stable")
    for tied in np.split(nodes[order], np.flatnonzero(np.diff(units[order])) + 1):
        if count := min(k - len(chosen), len(tied)):
            check(
                lib.vc_first_by_id(call.engine.catalog.dictionary, pointer(tied), len(tied), count)
            )
            chosen += call.engine.catalog.text(pointer(tied), count)
    return chosen


def _by_search(
    call: Context, source: Any, members: NodeSet, k: int
) -> Generator[Job, None, Found | None]:
    options, left = call.terms
    budget = min(
        _ARCS_A_MEMBER * len(members), UNREACHED if options.budget is None else options.budget
    )
    question = {"kind": lib.VC_NEAREST, "limit": k}
    job = call.engine.social(
        [source], [source], options._replace(budget=budget), left, question, members
    )
    job.interim = True
    yield job
    results = job.results
    if results.answers.status != Status.FOUND:
        return None
    count = results.number_count
    return view(results.path_nodes, count, np.uint32).copy(), view(
        results.numbers, count, np.uint64
    ).copy()


def _by_records(
    call: Context, source: Any, members: NodeSet, k: int
) -> Generator[Job, None, Found]:
    nodes, units, doubt = members.nodes[:0], np.empty(0, np.uint64), UNREACHED
    for start in range(0, len(members), _MEMBERS_A_JOB):
        some = members.nodes[start : start + _MEMBERS_A_JOB]
        job = call.engine.fan(source, some, *call.terms)
        job.interim = True
        yield job
        columns = job.columns()
        found, spent = columns.status == Status.FOUND, columns.status == Status.BUDGET_SPENT
        doubt = min(doubt, int(columns.lower[spent].min(initial=UNREACHED)))
        nodes, units = np.append(nodes, some[found]), np.append(units, columns.upper[found])
        if len(units) > k:
            near = units <= np.partition(units, k - 1)[k - 1]
            nodes, units = nodes[near], units[near]
    if doubt < UNREACHED and (len(units) < k or doubt <= units.max()):
        raise BudgetExceeded(to_distance(doubt, call.engine.decimals), np.inf)
    return nodes, units
