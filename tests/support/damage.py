"""What the damage tests and the fuzzers share."""

import json

import xxhash

from vicinal import VicinalError


def scrambled(data, rng):
    data = bytearray(data)
    for _ in range(rng.choice([1, 3, 20])):
        at = rng.randrange(len(data))
        data[at] = rng.choice([0, 0xFF, data[at] ^ 1 << rng.randrange(8), rng.randrange(256)])
    return bytes(data)


def exercise(index, nodes):
    """Asks every kind of question. Returns how many were refused."""
    s, t, few = nodes[0], nodes[-1], {"budget": 20_000}
    questions = [
        lambda: index.distance(s, t, **few),
        lambda: index.query_many(nodes, nodes[::-1], path=True, **few),
        lambda: index.query_many(nodes[1:], nodes[:-1], path=True, avoid=nodes[2:4], **few),
        lambda: index.distances(nodes, nodes[::-1], max_distance=3, **few),
        lambda: index.distances_from(t, nodes, **few),
        lambda: index.all_paths(s, t, limit=5, **few),
        lambda: index.k_paths(s, t, 3, max_degree=9, **few),
        lambda: index.nearest(s, nodes, k=2, **few),
        lambda: index.common_neighbors_from(s, nodes, **few),
        lambda: index.suggest(t, max_degree=5, **few),
    ]
    refusals = 0
    for ask in questions:
        try:
            ask()
        except VicinalError:
            refusals += 1
    return refusals


def sign(document):
    """A manifest's bytes, with a true id, as docs/format.md defines them."""

    def text(identity):
        return json.dumps({**document, "id": identity}, indent=1, sort_keys=True).encode() + b"\n"

    return text(xxhash.xxh3_64_hexdigest(text("")))


def reseal(folder):
    """Makes every checksum true again, as a faulty writer's would be."""
    document = json.loads((folder / "manifest.json").read_text())
    for entry in (document["catalog"], *document["shards"]):
        body = (folder / entry["name"]).read_bytes()[:-8]
        (folder / entry["name"]).write_bytes(body + xxhash.xxh3_64_digest(body))
        entry["checksum"] = xxhash.xxh3_64_hexdigest(body)
    (folder / "manifest.json").write_bytes(sign(document))
