"""The package outside its checkout: from a git URL, through the tutorial, and from a wheel."""

import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PACKAGED = ("pyproject.toml", "README.md", ".gitignore", "models", "sequences", "tb", "rtl_stub")
TUTORIAL = re.findall(r"```(sh|text)\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(), re.S)


@pytest.fixture
def source(tmp_path):
    """A copy of what is packaged, as the working tree has it now."""
    copy = tmp_path / "source"
    copy.mkdir()
    for name in PACKAGED:
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
        else:
            shutil.copy(ROOT / name, copy)
    return copy


def shell(script: str, folder: Path, package: str) -> str:
    """Run a script in a new folder, where pip installs ledtwin alone and needs no network.

    The dependencies come through PYTHONPATH. That skips .pth files, and so the checkout.
    """
    folder.mkdir()
    environment = os.environ | {
        "LEDTWIN": package,
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]),
        "PYTHONPATH": sysconfig.get_path("purelib"),
        "PIP_NO_INDEX": "1",
        "PIP_NO_DEPS": "1",
        "PIP_IGNORE_INSTALLED": "1",
        "PIP_NO_BUILD_ISOLATION": "0",  # pip reads 0 as "do not isolate"
    }
    where = "python -c 'import ledtwin_flow; print(ledtwin_flow.__file__)'"
    done = subprocess.run(
        ["sh", "-c", f"exec 2>&1\n{script}\n{where}"],
        cwd=folder,
        env=environment,
        stdout=subprocess.PIPE,
        text=True,
        timeout=600,
    )
    assert done.stdout.splitlines()[-1].startswith(str(folder / ".venv")), done.stdout
    return done.stdout


def test_the_tutorial_from_a_git_url(source, tmp_path):
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for words in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Copy"]):
        subprocess.run([*git, *words], cwd=source, check=True, capture_output=True)
    script = "".join(f"{text}echo status $?\n" for kind, text in TUTORIAL if kind == "sh")
    output = shell(script, tmp_path / "work", f"git+{source.as_uri()}")

    steps = iter(re.findall(r"(.*?)^status (\d+)\n", output, re.S | re.M))
    statuses = []
    for kind, text in TUTORIAL:
        if kind == "sh":
            printed, status = next(steps)
            statuses.append(int(status))
        else:
            assert re.search(".*?".join(map(re.escape, text.split("..."))), printed, re.S), printed
    assert statuses == [0, 0, 0, 1, 1], output
    waves = tmp_path / "work/backlight/build/rerun/MPQ3367-read_clear-1/MPQ3367/read_clear-1.fst"
    assert waves.read_bytes()[:9] == (329).to_bytes(9)  # an FST header block, and its length


def test_a_wheel_in_a_path_with_spaces(source, tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel"]
    subprocess.run(build, cwd=source, check=True, capture_output=True)
    (wheel,) = source.glob("dist/*.whl")
    script = f"{TUTORIAL[0][1]}ledtwin init . --chip MP3366 && ledtwin regress --smoke"
    script += (
        "\nLEDTWIN_CACHE=cache ledtwin exec --chip MP3366 -- cat /sys/class/i2c-dev/i2c-1/name"
    )
    output = shell(script, tmp_path / "mon étude", str(wheel))
    assert "\nledtwin MP3366\n" in output
    assert "PASSED: your design ledtwin_mp3366" in output
    results = json.loads((tmp_path / "mon étude/build/regress/results.json").read_text())
    assert "example" in {run["test"] for run in results["runs"]}
