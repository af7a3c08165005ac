"""Only a mutant's own behaviour kills it, whatever else happens while the command runs."""

import json
from pathlib import Path

import pytest

from ledtwin_flow.run.executors import Local
from mutate.project import BODY, write_project, write_rule

SURVIVOR = ("running", "drop ~hot_i")  # of a test that never heats the die

# Each run of this test carries out the next line of a script. The first is the clean design's.
SCRIPTED = '''
import os, signal
from pathlib import Path
from ledtwin.units import US
from ledtwin_sequences import ChipSequence

class Scripted(ChipSequence):
    """The chip starts up."""

    async def body(self):
        script = Path(os.environ["SCRIPT"])
        line, _, rest = script.read_text().partition("\\n")
        script.write_text(rest)
        exec(line)
        await self.power_up(noise=False)
        await self.wait(50 * US)
'''
KILL, TERMINATE = (f"os.kill(os.getpid(), signal.{name})" for name in ("SIGKILL", "SIGTERM"))
DISK_FULL = "raise OSError(28, 'No space left on device')"


@pytest.fixture
def script(mutate, tmp_path, monkeypatch):
    monkeypatch.setenv("SCRIPT", str(tmp_path / "script"))
    Path("mine.py").write_text(SCRIPTED)
    return lambda *lines: Path("script").write_text("\n".join(lines))


@pytest.fixture
def after_build(monkeypatch):
    """Maps the number of a build to what happens after it. The mutant's first is number 3."""
    actions, build, count = {}, Local.build, iter(range(1, 99))

    def spied(*arguments):
        compiled = build(*arguments)
        return actions.get(next(count), lambda _: None)(compiled) or compiled

    monkeypatch.setattr(Local, "build", spied)
    return actions


@pytest.mark.parametrize("mishap", [KILL, TERMINATE], ids=["kill", "terminate"])
def test_a_run_that_is_ended_from_outside_is_repeated(mutate, script, mishap):
    script("", mishap)
    (only,) = mutate(SURVIVOR, "--thorough", test="scripted")[1]["mutants"]
    assert (only["status"], only["passed_tests"]) == ("survived", ["scripted"])


@pytest.mark.parametrize(
    ("mishap", "cause"),
    [(KILL, "killed by signal 9"), (DISK_FULL, "the clean design no longer passes")],
    ids=["kill", "disk_full"],
)
def test_a_lasting_mishap_leaves_the_mutant_unjudged_until_the_next_command(
    mutate, script, mishap, cause
):
    script("", mishap, mishap, mishap)
    status, results = mutate(SURVIVOR, "--thorough", test="scripted")
    assert (status, results["complete"], results["total"]) == (1, False, 0)
    assert cause in mutate.out.partition("INCOMPLETE")[2]
    status, results = mutate(SURVIVOR, "--thorough", test="scripted")
    assert (status, results["complete"], results["survived"]) == (1, True, 1)


def test_a_build_that_fails_once_is_repeated(mutate, after_build):
    after_build[3] = lambda compiled: type(compiled)("Killed", False, compiled.handle)
    assert mutate(SURVIVOR, test="mine_wake")[1]["survived"] == 1


def test_files_that_are_edited_meanwhile_change_nothing(mutate, after_build):
    """`core.v` is mutated; the design also has a second source and an included file."""
    write_project(Path(), '`include "ticks.vh"\n' + BODY.replace("30 + 20", "`TICKS"))
    Path("ticks.vh").write_text("`define TICKS 50\n")
    Path("more.v").write_text("module more; endmodule\n")
    config = Path("ledtwin.toml")
    config.write_text(config.read_text().replace('"core.v"', '"core.v", "more.v"'))
    rules = write_rule("core twice: *")
    edits = {
        "ticks.vh": "`define TICKS 5\n",
        "more.v": "not Verilog",
        "rules.toml": Path("rules.toml").read_text().replace("twice", "running"),
        "mine.py": Path("mine.py").read_text().replace("await self.wait", "await self.none"),
    }

    def edit(_):
        for name, text in edits.items():
            Path(name).write_text(text)

    after_build[2] = edit
    results = mutate(SURVIVOR, "--thorough", *rules, test="mine_wake")[1]
    assert (results["complete"], results["survived"]) == (True, 1)
    assert results["mutants"][0]["passed_tests"] == ["mine_wake"]


def test_an_edit_to_a_file_that_is_included_by_its_whole_path_is_noticed(mutate, after_build):
    (header := Path("ticks.vh").absolute()).write_text("`define TICKS 50\n")
    write_project(Path(), f'`include "{header}"\n' + BODY.replace("30 + 20", "`TICKS"))
    after_build[3] = lambda _: header.write_text(header.read_text()) and None
    assert mutate(SURVIVOR, test="mine_wake")[1]["complete"] is False
    assert "ticks.vh was written to" in mutate.out


def test_a_test_finds_a_file_whose_name_it_computes(mutate, script):
    Path("table1.txt").write_text("")
    script("Path(f'table{1}.txt').read_text()")
    assert mutate(SURVIVOR, test="scripted")[1]["complete"] is True


def test_a_wrong_rule_fails_the_command_for_as_long_as_it_is_there(mutate):
    assert mutate(SURVIVOR, test="mine_heat")[0] == 0
    status, results = mutate(SURVIVOR, *write_rule("core running: *"), test="mine_heat")
    assert (status, results["passed"], results["killed"], results["excused"]) == (1, False, 1, 0)
    assert "WRONG REASON" in mutate.out
    assert "FAIL: a test killed a mutant that the rule mine would set aside" in mutate.out
    status, results = mutate(SURVIVOR, test="mine_heat")
    assert (status, "set aside" in json.dumps(results)) == (0, False)
