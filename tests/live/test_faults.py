"""A short form of the fault run."""

from soak import changes


def test_no_change_is_lost_and_no_answer_wrong_while_everything_is_killed(postgres, tmp_path):
    report = changes.run(tmp_path, postgres, changes=80)
    assert (report["lost"], report["wrong"]) == (0, 0), report
    assert len(report["faults"]) == 4 and report["revisions answered from"] > 5
