"""Tests are found in the package and in users' files, and a wrong file says what is wrong."""

import re
import sys
from pathlib import Path

import pytest

from ledtwin.chip import load_chip
from ledtwin.errors import InputError
from ledtwin_tb import catalog

HEAD = "from ledtwin_sequences import ChipSequence\n"
BODY = "    async def body(self): pass\n"
UVM = "from pyuvm import uvm_test\nclass A(uvm_test):\n"
GOOD = f'''{HEAD}
class _Shared(ChipSequence):
{BODY}
class Steps(ChipSequence):
    """No body."""
class LEDStaysOn2(_Shared):
    """Waits 5 µs,
    and no more.

    Details.
    """
    needs = ("i2c", "thermal")
    smoke = True
'''


def own_tests(path, chip="MP3366"):
    bundled = catalog.tests_for(load_chip(chip))
    return catalog.tests_for(load_chip(chip), [path])[len(bundled) :]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_users_class_with_a_body_is_a_test(tmp_path, encoding):
    path = tmp_path / "mine ü.py"
    path.write_text(GOOD, encoding, newline="\r\n")
    [test] = own_tests(path)
    assert (test.name, test.description) == ("led_stays_on2", "Waits 5 µs, and no more.")
    assert (test.smoke, test.default, test.missing) == (True, True, ("i2c",))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("def (", "line 2: SyntaxError"),
        ("import no_such_module", "line 2: ModuleNotFoundError"),
        ("raise SystemExit(0)", "line 2: SystemExit"),
        (f"class ResetValues(ChipSequence):\n{BODY}", "a test 'reset_values' in ledtwin_sequences"),
        (f"class A(ChipSequence):\n    needs = 'i2c'\n{BODY}", "needs must be a tuple"),
        (f"class A(ChipSequence):\n    needs = ('ic2',)\n{BODY}", "the nearest is i2c"),
        (f"class A(ChipSequence):\n    name = '../a'\n{BODY}", "name must be"),
        ("class A(ChipSequence):\n    def body(self): pass", "async def"),
        ("class A(ChipSequence):\n    async def Body(self): pass", "Body would never run"),
        ("class A(ChipSequence):\n    async def boddy(self): pass", "name it body"),
        (
            f"class _A(ChipSequence):\n{BODY}class B(_A):\n    async def BODY(s): pass",
            "name it body",
        ),
        (f"{UVM}    async def Run_phase(self): pass", "name it run_phase"),
        (f"{UVM}    def chek_phase(self): pass", "name it check_phase"),
        (f"{UVM}    def run_phase(self): pass", "run_phase must be defined with `async def`"),
        (f"{UVM}    needs = ('dimm_i',)", "the nearest is dim_i"),
    ],
)
def test_a_mistake_names_the_file(tmp_path, text, message):
    path = tmp_path / "mine.py"
    path.write_text(HEAD + text)
    with pytest.raises(InputError, match=f"mine.py.*{message}"):
        own_tests(path)


def test_a_uvm_test_is_a_test_unless_it_is_only_a_base(tmp_path):
    path = tmp_path / "mine.py"
    path.write_text(f"{UVM}    needs = ('i2c',)\nclass IrqRises(A):\n    async def run_phase(s): 0")
    assert [(test.name, test.missing) for test in own_tests(path)] == [("irq_rises", ("i2c",))]


def test_a_file_that_needs_pyvsc_is_told_of_the_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "vsc", None)
    (tmp_path / "mine.py").write_text("import vsc")
    with pytest.raises(InputError, match=r"mine.py, line 1: .*ledtwin\[vsc\]"):
        own_tests(tmp_path / "mine.py")


def test_spikes_are_tested_only_where_the_datasheet_promises_a_filter():
    def missing(chip):
        return {test.name: test.missing for test in catalog.tests_for(load_chip(chip))}[
            "i2c_spikes"
        ]

    assert [missing(chip) for chip in ("MP3367", "MP3376A", "MP3366")] == [
        (),
        ("spike_filter",),
        ("i2c",),
    ]


def test_the_examples_in_the_manual_pass(simulate, tmp_path):
    manual = (Path(__file__).parents[2] / "docs" / "writing-tests.md").read_text(encoding="utf-8")
    path = tmp_path / "examples.py"
    path.write_text("\n".join(re.findall(r"```python\n(.*?)```", manual, re.S)), encoding="utf-8")
    names = [test.name for test in own_tests(path, "MPQ3367")]
    assert [simulate(name, test_files=(path,)).status for name in names] == ["pass"] * 4
