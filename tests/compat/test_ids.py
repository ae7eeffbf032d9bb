"""Integer ids of both kinds are stored as they always were, and are ordered by value."""

import vicinal
from support.mixed_ids import MIDDLE, check_order, edges_through


def test_an_index_that_it_built_is_ordered_by_value(released, tmp_path):
    with released.build(edges_through(MIDDLE[::2]), tmp_path / "index") as index:
        check_order(index, MIDDLE[::2])
    with vicinal.open(tmp_path / "index", changes=tmp_path / "log") as index:
        index.change(add=edges_through(MIDDLE))
        check_order(index, MIDDLE)


def test_a_new_build_is_the_same_index(logging_release, tmp_path):
    """So it opens the old one's log, and the release opens it."""
    flags = {"hubs": 1, "alpha": 2}
    old = logging_release.build(edges_through(MIDDLE), tmp_path / "old", **flags)
    with old, vicinal.build(edges_through(MIDDLE), tmp_path / "new", **flags) as new:
        assert new.info().id == old.info().id
