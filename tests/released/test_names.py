"""What commit 4bd2eb7 let a program import is still there, and its API takes the same arguments."""

import pickle
import subprocess
import sys
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name

import pytest

from ledtwin._moved import MOVED
from released.listing import arguments

HERE = Path(__file__).parent
RELEASED = (HERE / "names.txt").read_text().splitlines()
WITHDRAWN = set((HERE / "withdrawn.txt").read_text().splitlines())


def accepts(new, old):
    """Whether every call that fitted the old arguments fits the new."""

    def positional(words):
        stars = [index for index, word in enumerate(words) if word[0] == "*"]
        return [word.rstrip("=") for word in words[: min(stars, default=len(words))]]

    kept = all(word in new or f"{word}=" in new for word in old if word != "*")
    optional = all(word in old or word[0] == "*" or word[-1] == "=" for word in new)
    return kept and optional and positional(new)[: len(positional(old))] == positional(old)


def test_every_released_name_is_there_with_its_arguments():
    broken = []
    for line in RELEASED:
        path, called, old = line.removesuffix(")").partition("(")
        if path in WITHDRAWN and not called:
            continue
        try:
            value = resolve_name(path) if ":" in path else import_module(path)
        except (ImportError, AttributeError) as error:
            broken.append(f"{path}: {error}")
            continue
        if called and not accepts(new := arguments(value), old.split(", ") if old else []):
            broken.append(f"{line} now takes ({', '.join(new)})")
    assert not broken, "\n".join(broken)


@pytest.mark.parametrize(
    ("new", "fits"),
    [
        ("a b= c=", True),
        ("a= b=", True),
        ("a b", False),
        ("b= a", False),
        ("a * b=", False),
        ("a b= * c", False),
        ("a", False),
    ],
)
def test_the_comparison_of_arguments(new, fits):
    assert accepts(new.split(), ["a", "b="]) is fits


def test_each_row_forwards_a_released_name_to_the_same_object():
    released = {line.partition("(")[0] for line in RELEASED}
    for old, new in MOVED.items():
        assert old in released
        if ":" in old:
            assert resolve_name(old) is resolve_name(new), old
            pickled = f"c{old}\n.".replace(":", "\n").encode()
            assert pickle.loads(pickled) is resolve_name(new)
        else:
            assert import_module(old) is import_module(new), old


def test_the_first_import_of_a_program_may_be_an_old_one():
    first = {old.partition(".")[0]: old for old in MOVED}
    for old in first.values():
        module, _, name = old.rpartition(":" if ":" in old else ".")
        subprocess.run([sys.executable, "-c", f"from {module} import {name}"], check=True)


def test_a_moved_module_still_runs_as_a_program():
    command = [sys.executable, "-m", "ledtwin_flow.cocotb_job", "no-such-job"]
    assert "'no-such-job'" in subprocess.run(command, capture_output=True, text=True).stderr
