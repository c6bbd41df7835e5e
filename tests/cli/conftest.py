import shutil
import subprocess
import sysconfig

import pytest


class Command:
    """The installed command, run in a folder of its own."""

    path = shutil.which("nunique", path=sysconfig.get_path("scripts"))

    def __init__(self, folder):
        self.folder = folder

    def write(self, name, data):
        (self.folder / name).write_bytes(data.encode() if isinstance(data, str) else data)
        return name

    def start(self, *arguments, **options):
        return subprocess.Popen([self.path, *arguments], cwd=self.folder, **options)

    def run(self, *arguments, **options):
        if "stdin" not in options:
            options.setdefault("input", b"")
        command = [self.path, *arguments]
        return subprocess.run(command, cwd=self.folder, capture_output=True, timeout=100, **options)

    def __call__(self, *arguments, **options):
        """Return the output of a run that must succeed in silence."""
        done = self.run(*arguments, **options)
        assert (done.returncode, done.stderr) == (0, b"")
        return done.stdout.decode()

    def refusal(self, *arguments, **options):
        """Return the one line of a run that must fail and print no count."""
        done = self.run(*arguments, **options)
        assert done.returncode in (1, 2)
        assert done.stdout == b""
        (line,) = done.stderr.decode().splitlines()
        return line


@pytest.fixture
def command(tmp_path):
    assert Command.path, "the command is not installed"
    return Command(tmp_path)
