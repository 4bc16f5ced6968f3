"""Outputs keep their permissions, and are written all together or not at all."""

import errno
import os
import stat
import sys
from pathlib import Path

import pytest

from smallarea import InputError
from smallarea_dashboard._writing import write_all

posix = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no modes or owners")
as_root = pytest.mark.skipif(
    sys.platform == "win32" or os.geteuid() != 0, reason="only root can give a file away"
)


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def denied(*arguments, **options):
    raise PermissionError(errno.EACCES, "Permission denied")


@pytest.fixture
def old(tmp_path):
    usual = os.umask(0o022)
    (tmp_path / "old.csv").write_bytes(b"old")
    yield tmp_path / "old.csv"
    os.umask(usual)


@posix
@pytest.mark.parametrize("wanted", [0o600, 0o640, 0o666, 0o444], ids=oct)
def test_a_file_keeps_its_mode_and_a_new_one_follows_the_umask(old, tmp_path, wanted):
    old.chmod(wanted)
    os.utime(old, (0, 0))
    write_all({old: b"", tmp_path / "new.csv": b"new"})
    assert contents(tmp_path) == {"old.csv": b"", "new.csv": b"new"}
    assert (mode(old), mode(tmp_path / "new.csv")) == (wanted, 0o644)
    assert old.stat().st_mtime > 0


@posix
def test_the_draft_of_a_private_file_is_private_from_the_start(old, monkeypatch):
    old.chmod(0o600)
    modes, real_open = [], os.open

    def watched(*arguments, **options):
        descriptor = real_open(*arguments, **options)
        modes.append(stat.S_IMODE(os.fstat(descriptor).st_mode))
        return descriptor

    monkeypatch.setattr(os, "open", watched)
    write_all({old: b"new"})
    assert set(modes) == {0o600}


@as_root
def test_the_owner_and_group_stay_or_else_the_group_loses_access(old, monkeypatch):
    os.chown(old, 1234, 5678)
    old.chmod(0o660)
    write_all({old: b"new"})
    assert (old.stat().st_uid, old.stat().st_gid, mode(old)) == (1234, 5678, 0o660)
    monkeypatch.setattr(os, "chown", denied)
    write_all({old: b"newer"})
    assert mode(old) == 0o600


@pytest.mark.parametrize("interrupted", [False, True])
def test_a_failure_at_the_last_file_undoes_the_others(old, tmp_path, monkeypatch, interrupted):
    last = tmp_path / "last.json"
    last.write_bytes(b"last")
    real_replace = Path.replace

    def replace(source, target):
        if source.read_bytes() != b"3":
            return real_replace(source, target)
        if interrupted:
            raise KeyboardInterrupt
        return denied()

    monkeypatch.setattr(Path, "replace", replace)
    with pytest.raises(KeyboardInterrupt if interrupted else InputError):
        write_all({old: b"1", tmp_path / "new.csv": b"2", last: b"3"})
    assert contents(tmp_path) == {"old.csv": b"old", "last.json": b"last"}


def test_a_locked_file_is_named_and_nothing_is_left_beside_it(old, tmp_path, monkeypatch):
    """As on Windows, where no name of a file that Excel has open can be moved, replaced or removed."""

    def guarded(action):
        def act(*paths, **options):
            if any(Path(each).exists() and old.samefile(each) for each in paths):
                denied()
            return action(*paths, **options)

        return act

    for name in ("replace", "rename", "unlink"):
        monkeypatch.setattr(Path, name, guarded(getattr(Path, name)))
    with pytest.raises(InputError, match=r"old.csv cannot be written.*close it there"):
        write_all({tmp_path / "new.csv": b"1", old: b"2"})
    assert contents(tmp_path) == {"old.csv": b"old"}


def test_what_cannot_be_put_back_is_kept_and_named(old, tmp_path, monkeypatch):
    real_replace = Path.replace
    monkeypatch.setattr(
        Path,
        "replace",
        lambda source, to: real_replace(source, to) if source.read_bytes() == b"1" else denied(),
    )
    with pytest.raises(InputError, match="cannot be put back") as refusal:
        write_all({old: b"1", tmp_path / "new.csv": b"2"})
    (kept,) = set(tmp_path.iterdir()) - {old}
    assert kept.read_bytes() == b"old" and kept.name in str(refusal.value)


@posix
def test_a_pipe_gets_nothing_from_a_run_that_fails(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    reader = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    with pytest.raises(InputError, match="cannot be written"):
        write_all({tmp_path / "pipe": b"1", tmp_path / "no" / "folder.csv": b"2"})
    write_all({tmp_path / "pipe": b"3"})
    assert os.read(reader, 10) == b"3"
    os.close(reader)


@posix
def test_links_and_the_longest_names_are_written_to(old, tmp_path):
    link, long = tmp_path / "link.csv", tmp_path / ("n" * 251 + ".csv")
    link.symlink_to(old)
    write_all({link: b"1", long: b"2"})
    assert link.is_symlink()
    assert contents(tmp_path) == {"old.csv": b"1", "link.csv": b"1", long.name: b"2"}
