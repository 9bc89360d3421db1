"""Output appears whole or not at all, and replaces only what it may."""

import os

import pytest

from set_membership_estimator.errors import UserError
from set_membership_estimator.offline.staging import staged


def test_a_file_appears_only_at_the_end(tmp_path):
    target = tmp_path / "out.csv"
    with staged(target, force=False) as temporary:
        assert temporary.suffix == ".csv" and not temporary.exists()
        temporary.write_text("new")
        assert not target.exists()
    assert list(tmp_path.iterdir()) == [target] and target.read_text() == "new"


def test_an_interruption_leaves_the_old_file_and_nothing_else(tmp_path):
    target = tmp_path / "out.csv"
    target.write_text("old")
    with pytest.raises(KeyboardInterrupt), staged(target, force=True) as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert list(tmp_path.iterdir()) == [target] and target.read_text() == "old"


@pytest.mark.parametrize("contents", [[], ["metadata.yaml", "old_0.db3"]])
def test_force_replaces_a_bag_or_an_empty_folder(tmp_path, contents):
    target = tmp_path / "bag"
    target.mkdir()
    for name in contents:
        (target / name).touch()
    with staged(target, force=True) as temporary:
        temporary.mkdir()
        (temporary / "new.mcap").touch()
    assert sorted(tmp_path.rglob("*")) == [target, target / "new.mcap"]


def test_a_link_is_written_through(tmp_path):
    (tmp_path / "real.csv").write_text("old")
    (tmp_path / "link.csv").symlink_to("real.csv")
    with staged(tmp_path / "link.csv", force=True) as temporary:
        temporary.write_text("new")
    assert (tmp_path / "link.csv").is_symlink() and (tmp_path / "real.csv").read_text() == "new"


@pytest.mark.parametrize(
    ("name", "force", "cause"),
    [
        ("work/notes.txt", False, "Add --force"),
        ("work", True, "not even --force"),
        ("absent/out.csv", True, "no folder"),
        ("work/notes.txt/out.csv", True, "no folder"),
        ("pipe", True, "not a regular file"),
        pytest.param("x" * 300, True, "cannot write", id="long name"),
    ],
)
def test_refusals_come_before_the_work(tmp_path, name, force, cause):
    (tmp_path / "work").mkdir()
    (tmp_path / "work/metadata.yaml").touch()
    (tmp_path / "work/notes.txt").touch()
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(UserError, match=cause), staged(tmp_path / name, force):
        pytest.fail("the work began")


def test_a_file_that_appears_meanwhile_is_kept(tmp_path):
    target = tmp_path / "out.csv"
    with pytest.raises(UserError, match="--force"), staged(target, force=False) as temporary:
        temporary.write_text("ours")
        target.write_text("theirs")
    assert target.read_text() == "theirs"
