import json
from dataclasses import dataclass
from pathlib import Path

import pytest

from ledtwin_flow.cli import main

SHARED = Path(__file__).parents[3] / "shared" / "captures"


@dataclass
class Done:
    status: int
    out: str
    err: str

    @property
    def lines(self):
        return self.out.splitlines()

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def ledtwin(tmp_path, monkeypatch, capsys):
    """Runs the command in a scratch folder. Bytes, or text of several lines, become a file."""
    monkeypatch.chdir(tmp_path)

    def run(command, capture, *flags):
        if isinstance(capture, bytes) or "\n" in str(capture):
            Path("capture").write_bytes(capture if isinstance(capture, bytes) else capture.encode())
            capture = "capture"
        status = main([command, str(capture), *map(str, flags)])
        return Done(status, *capsys.readouterr())

    return run


@pytest.fixture
def decode(ledtwin):
    return lambda capture, *flags: ledtwin("decode", capture, *flags)


@pytest.fixture
def replay(ledtwin):
    return lambda capture, chip, *flags: ledtwin("replay", capture, "--chip", chip, *flags)


@pytest.fixture
def shared():
    if not SHARED.is_dir():
        pytest.skip("the real captures are not beside the project, in ../shared/captures")
    return SHARED
