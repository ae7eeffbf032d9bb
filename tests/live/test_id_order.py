"""Integer ids are ordered by value, even where one is negative and another is 2^63 or more."""

import pytest

import vicinal
from support.mixed_ids import MIDDLE, check_order, edges_through
from support.servers import up
from vicinal.builder.machine import BuildPool
from vicinal.folding.fold import fold
from vicinal.index import read_manifest


@pytest.mark.parametrize(
    "built",
    [MIDDLE[1:9], MIDDLE[6:], MIDDLE[::2], MIDDLE],
    ids=["signed", "unsigned", "some", "all"],
)
def test_after_a_build_with_new_nodes_pending_and_after_a_fold(tmp_path, built):
    folder, log = tmp_path / "index", tmp_path / "log"
    vicinal.build(edges_through(built), folder).close()
    with vicinal.open(folder, changes=log) as index:
        check_order(index, built)
        index.change(add=edges_through([*MIDDLE, -19, -200, 12, 101]))
        check_order(index, [*MIDDLE, -19, -200, 12, 101])
    assert fold(folder, log, folder, BuildPool(1)).ids == "integer text"
    with vicinal.open(folder, verify=True) as index:
        check_order(index, [*MIDDLE, -19, -200, 12, 101])


def test_through_a_router(tmp_path):
    vicinal.build(edges_through(MIDDLE[::2]), tmp_path / "index", shards=2).close()
    with up(tmp_path / "index", "--changes", tmp_path / "log") as server, server.client() as client:
        client.change(add=edges_through(MIDDLE))
        check_order(client, MIDDLE)


def test_after_a_fold_that_left_no_node(tmp_path):
    folder, log = tmp_path / "index", tmp_path / "log"
    vicinal.build([(-1, 2**63)], folder).close()
    with vicinal.open(folder, changes=log) as index:
        index.change(remove_nodes=[-1, 2**63])
    assert fold(folder, log, folder, BuildPool(1)).nodes == 0
    with vicinal.open(folder, changes=log) as index:
        index.change(add=edges_through(MIDDLE))
        check_order(index, MIDDLE)


@pytest.mark.parametrize("section", ["name_text", "name_offsets", "position"])
def test_damaged_ids_are_refused(tmp_path, section):
    vicinal.build(edges_through(MIDDLE), tmp_path).close()
    start, _ = read_manifest(tmp_path).catalog.sections[section]
    with (tmp_path / "catalog.bin").open("r+b") as file:
        file.seek(start + 8)
        file.write(b"\xff" * 4)
    with pytest.raises(vicinal.BadIndex, match="malformed in its ids"):
        vicinal.open(tmp_path)
