import os
import sys

import pytest

from mcverify.errors import InputError
from mcverify.saving import write_whole


def test_a_full_disk_leaves_the_old_file_and_no_draft(tmp_path, monkeypatch):
    def fail(_):
        raise OSError(28, "No space left on device")

    target = tmp_path / "marks.csv"
    target.write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(InputError, match=r"marks\.csv: cannot be written: no space left"):
        write_whole(target, b"new")
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [
        ("marks.csv", b"old")
    ]


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(InputError, match="its folder does not exist"):
        write_whole(tmp_path / "nowhere" / "marks.csv", b"new")


@pytest.mark.skipif(sys.platform == "win32", reason="needs links and permission bits")
def test_a_private_file_behind_a_link_stays_so(tmp_path):
    target, link = tmp_path / "marks.csv", tmp_path / "link.csv"
    target.touch(mode=0o600)
    link.symlink_to(target)
    write_whole(link, b"new")
    assert link.is_symlink()
    assert (target.read_bytes(), target.stat().st_mode & 0o777) == (b"new", 0o600)
