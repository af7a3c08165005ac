"""The commands of docs/device-tutorial.md print what it says they do."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/device-tutorial.md").read_text(encoding="utf-8")
BLOCKS = re.findall(r"```(sh|text)\n(.*?)```", PAGE, re.S)


def test_the_tutorial(tmp_path):
    shutil.copy(ROOT / "examples/sensor/sensor.rdl", tmp_path)
    shutil.copytree(ROOT / "examples/sensor/rtl", tmp_path / "rtl")
    script = 'ledtwin() { "$PYTHON" -m ledtwin_flow "$@"; }\n'
    script += "".join(f"{text}echo status $?\n" for kind, text in BLOCKS if kind == "sh")
    environment = {**os.environ, "PYTHON": sys.executable}
    done = subprocess.run(
        ["sh", "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    steps = re.findall(r"(.*?)^status (\d+)\n", done.stdout, re.S | re.M)
    assert [int(status) for _, status in steps] == [0, 0, 1, 0, 1], done.stdout + done.stderr
    outputs = iter(steps)
    for kind, text in BLOCKS:
        if kind == "sh":
            printed, _ = next(outputs)
        else:
            pattern = ".*?".join(map(re.escape, text.strip().split("...")))
            assert re.search(pattern, printed, re.S), printed
