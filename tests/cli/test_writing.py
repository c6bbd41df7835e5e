"""Replacing a file whole, and the lock between those who do."""

import errno
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from nunique._filesystem.atomic import replacing
from nunique._filesystem.lock import locked

posix = pytest.mark.skipif(os.name != "posix", reason="needs links, modes or flock")


def test_a_failed_write_leaves_the_old_file_and_no_other(tmp_path):
    (path := tmp_path / "file").write_bytes(b"old")

    def write_half():
        with replacing(str(path)) as file:
            file.write(b"half")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_half()
    assert [x.read_bytes() for x in tmp_path.iterdir()] == [b"old"]


def test_a_file_is_replaced_though_it_is_being_read(tmp_path):
    (path := tmp_path / "file").write_bytes(b"old")
    with open(path, "rb") as reading:
        (closer := threading.Timer(0.2, reading.close)).start()
        with replacing(str(path)) as file:
            file.write(b"new")
        closer.join()
    assert path.read_bytes() == b"new"


@posix
def test_a_link_is_followed_and_a_new_file_has_the_usual_mode(tmp_path):
    real, link, usual = tmp_path / ("n" * 255), tmp_path / "link", tmp_path / "usual"
    link.symlink_to(real)
    usual.touch()
    with locked(str(link)), replacing(str(link)) as file:
        file.write(b"new")
    assert link.is_symlink()
    assert (real.read_bytes(), real.stat().st_mode) == (b"new", usual.stat().st_mode)


def test_the_lock_admits_one_at_a_time(tmp_path):
    (path := tmp_path / "counter").write_text("0")

    def increment(_):
        with locked(str(path)):
            path.write_text(str(int(path.read_text()) + 1))

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(increment, range(400)))
    assert [x.read_text() for x in tmp_path.iterdir()] == ["400"]


def test_a_holder_that_was_killed_holds_nobody_up(tmp_path):
    script = (
        "import os\nfrom nunique._filesystem.lock import locked\nwith locked('file'): os._exit(0)"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    assert len(list(tmp_path.iterdir())) == 1
    with locked(str(tmp_path / "file")):
        pass
    assert not list(tmp_path.iterdir())


@posix
def test_a_file_system_with_no_locks_gives_a_warning(tmp_path, monkeypatch):
    def refuse(descriptor, operation):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("fcntl.flock", refuse)
    with pytest.warns(RuntimeWarning, match="no locks"), locked(str(tmp_path / "file")):
        pass
    assert not list(tmp_path.iterdir())
