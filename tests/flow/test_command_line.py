"""Wrong input exits 2 with one line, and the flags select what they say."""

import shlex
import subprocess
import sys

import pytest

from flow.support import COMMAND, core, write_project
from ledtwin_flow.plan import Options, make_plan
from ledtwin_flow.targets import Choice, load_targets


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("regres", "the nearest is regress"),
        ("regress --chip MPQ3376", "unknown chip 'MPQ3376'; the nearest is MP"),
        ("regress --chip MP3367 --stub-chip MPQ33677", "the nearest is MPQ3367"),
        ("regress --assume auto_incremnt=true", "the nearest is auto_increment"),
        ("regress --assume auto_increment=maybe", "false or true"),
        ("regress --assume auto_increment", "is not NAME=VALUE"),
        ("regress --chip MP3366 --assume word_order=high_first", "does not apply to the MP3366"),
        ("regress --waive read_clear_momnt", "the nearest is read_clear_moment"),
        ("regress --sim icaros", "the nearest is icarus"),
        ("regress --smok", "the nearest is --smoke"),
        ("regress --seed -1", "from 0 to 4294967295"),
        ("regress --seed 4294967295 --seeds 2", "the last seed"),
        ("regress --seeds 0", "from 1 to 1000"),
        ("regress --seeds 1001", "from 1 to 1000"),
        ("regress --jobs two", "--jobs: 'two' is not a whole number"),
        ("regress --timeout nan", "seconds above 0"),
        ("regress --rtl a.v", "--rtl and --top go together"),
        ("regress --rtl a.v --top a", "--rtl needs a --chip"),
        ("regress --chip MP3366 --rtl a.v --top a", "nothing matches 'a.v'"),
        ("regress --chip MPQ3364 --stub-chip MP3367", "cannot be matched"),
        ("regress --config none.toml", "none.toml"),
    ],
)
def test_wrong_input(ledtwin, words, message):
    outcome = ledtwin(*shlex.split(words))
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err
    assert outcome.err.count("\n") == 1


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--test blnk", "unknown test 'blnk'; the nearest is blink"),
        ("--test blink --test no*such", "unknown test 'no*such'"),
        ("--test blink --smoke", "--smoke leaves out"),
        ("--chip MP3367", "ledtwin.toml already chooses the design"),
    ],
)
def test_an_empty_selection_is_wrong_input(ledtwin, tmp_path, words, message):
    write_project(tmp_path, core())
    outcome = ledtwin("regress", *words.split())
    assert outcome.status == 2
    assert message in outcome.err


def test_with_no_simulator_one_line_says_what_to_install(ledtwin, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(sys, "executable", str(tmp_path / "python"))
    outcome = ledtwin("regress", "--chip", "MP3366")
    assert outcome.status == 2
    assert "install Icarus Verilog" in outcome.err
    assert outcome.err.count("\n") == 1


def test_the_list_has_every_chip_and_writes_nothing(ledtwin, tmp_path):
    chips = {line.split()[0] for line in ledtwin("regress", "--list").out.splitlines()}
    assert chips == {"MPQ3367", "MP3367", "MPQ3364", "MP3366", "MP3376A"}
    assert not list(tmp_path.iterdir())


def test_a_test_on_request_runs_only_when_named(ledtwin, tmp_path):
    write_project(tmp_path, core())
    assert "linger" not in ledtwin("regress", "--list", "--test", "*lin*").out
    assert ledtwin("regress", "--list", "--test", "LINGER").out.split()[:2] == ["MP3366", "linger"]


def test_an_assumption_applies_to_the_chips_that_have_it():
    targets = load_targets(Choice(assume={"word_order": "high_first"}))
    assert [target.chip.name for target in targets if target.assumed] == ["MP3376A"]
    assert targets[-1].chip.assumed("word_order") == "high_first"


def test_a_waiver_may_name_a_field_in_any_letter_case():
    waivers = [target.waivers for target in load_targets(Choice(waive=("ft_ledg",)))]
    assert waivers == [{"FT_LEDG": ""}] * 3 + [{}, {}]


def test_the_rerun_line_has_every_flag_that_bears_on_the_run():
    choice = Choice(("mp3367",), "mpq3367", assume={"auto_increment": "true"}, waive=("retry",))
    options = Options(seed=9, timeout_s=30, keep_going=True, jobs=4, fail_fast=True)
    run = make_plan(load_targets(choice), options).runs()[0]
    assert run.rerun(options) == (
        "ledtwin regress --chip MP3367 --stub-chip MPQ3367 --assume auto_increment=true "
        f"--waive retry --test {run.test.name} --seed 9 --timeout 30 --keep-going --waves "
        f"--out build/rerun/{run.target.chip.name}-{run.test.name}-9"
    )


@pytest.mark.parametrize(
    ("redirection", "status"), [(">&-", 0), (">&- 2>&- <&-", 0), (">/dev/full", 2)]
)
def test_a_closed_or_full_output_gives_no_traceback(redirection, status):
    command = ["sh", "-c", f'exec "$@" {redirection}', "sh", *COMMAND, "chips", "MP3376A"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, len(done.stderr.splitlines())) == (status, 1 if status else 0)
