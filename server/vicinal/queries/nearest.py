"""Which members of a set are nearest to a node.

The records give the distance to each member of a small set. Around a large one, a search from the
node soon meets enough.
"""

from collections.abc import Generator
from typing import Any

import numpy as np

from vicinal._core import check, ffi, lib, pointer
from vicinal.engine import Job
from vicinal.engine.engine import DEFAULT_BUDGET
from vicinal.index.node_set import NodeSet
from vicinal.queries.context import Context
from vicinal_client.answers import UNREACHED, Status, to_distance
from vicinal_client.errors import BudgetExceeded

# A search scans about this many times the share of the edges that k is of the members.
_OVERSHOOT = 3

_MEMBERS_A_JOB = 10_000


def find(call: Context, source: Any, members: NodeSet, k: int) -> Generator[Job, None, list[str]]:
    """Their ids, by distance and then in order. It reads each job that it has yielded."""
    call = call._replace(options=call.options._replace(path=False))
    found = None
    worth = _arcs_a_member(call) * len(members)
    if worth * len(members) >= _OVERSHOOT * k * call.engine.catalog.manifest.edges:
        found = yield from _by_search(call, source, members, k, worth)
    return (yield from _by_records(call, source, members, k)) if found is None else found


def _arcs_a_member(call: Context) -> int:
    """How many a search scans in the time that the records take for one pair."""
    is_quick = call.engine.shards and not call.engine.catalog.manifest.weighted
    return (100 if is_quick else 10) * (1 if call.options.is_whole else 10)


def _by_search(
    call: Context, source: Any, members: NodeSet, k: int, worth: int
) -> Generator[Job, None, list[str] | None]:
    """None once it has scanned more arcs than it is `worth`."""
    options, left = call.terms
    budget = min(worth, DEFAULT_BUDGET if options.budget is None else options.budget)
    bits = {"bits": ffi.from_buffer("uint8_t[]", members.bits), "nodes": 8 * len(members.bits)}
    question = {"kind": lib.VC_NEAREST, "limit": k, "members": bits}
    job = call.engine.social([source], [source], options._replace(budget=budget), left, question)
    job.interim = True
    yield job
    return job.listed(0, k) if job.results.answers.status == Status.FOUND else None


def _by_records(
    call: Context, source: Any, members: NodeSet, k: int
) -> Generator[Job, None, list[str]]:
    catalog = call.engine.catalog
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
        order = units.argsort(kind="stable")
        nodes, units = nodes[order], units[order]
        check(
            lib.vc_nearest_first(catalog.dictionary, pointer(nodes), pointer(units), len(nodes), k)
        )
        nodes, units = nodes[:k], units[:k]
    if doubt < UNREACHED and (len(units) < k or doubt <= units.max()):
        raise BudgetExceeded(to_distance(doubt, call.engine.decimals), np.inf)
    return catalog.text(pointer(nodes), len(nodes))
