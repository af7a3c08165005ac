"""`ledtwin chips`, `diff` and `export`, as typed."""

import json
import re

import pytest

from ledtwin.chip import chip_names
from ledtwin_flow.cli import main


@pytest.fixture
def ledtwin(capsys):
    def run(*words):
        status = main([str(word) for word in words])
        return status, *capsys.readouterr()

    return run


def test_chips_lists_all_five(ledtwin):
    status, out, _ = ledtwin("chips")
    assert status == 0
    assert [line.split()[0] for line in out.splitlines()[1:]] == chip_names()


def test_chips_shows_pins_registers_timers_and_assumptions(ledtwin):
    status, out, _ = ledtwin("chips", "mp3376a")
    assert status == 0
    for text in ("level_o[9:0]", "Register 0x05 STATUS", "1.8 ms (1.5 ms to 2 ms)", "word_order"):
        assert text in out


def test_diff_puts_hazards_before_the_rest(ledtwin):
    status, out, _ = ledtwin("diff", "MP3367", "MPQ3364")
    assert status == 0
    assert out.index("Hazards") < out.index("turns the chip off") < out.index("Other differences")


def test_diff_leads_with_a_dozen_and_brief_stops_there(ledtwin):
    whole, brief = (ledtwin("diff", "MPQ3367", "MP3376A", *flag)[1] for flag in ([], ["--brief"]))
    assert whole.startswith(f"{brief}\nHazards")
    ranked = re.split(r"^ +\d+\. ", brief, flags=re.MULTILINE)[1:]
    assert len(ranked) == 12 and "0x28" in ranked[0] and "16 bits" in ranked[1]
    assert "31 V" in ranked[3] and "the FF pin" in ranked[11]
    report = json.loads(ledtwin("diff", "MPQ3367", "MP3376A", "--brief", "--json")[1])
    assert len(report["headlines"]) == 12 and "differences" not in report


def test_diff_says_when_there_is_nothing(ledtwin, chip_file):
    assert ledtwin("diff", "MPQ3367", chip_file())[1].startswith("No differences")


def test_diff_as_json(ledtwin):
    report = json.loads(ledtwin("diff", "MPQ3367", "MP3367", "--json")[1])
    assert (report["a"], report["b"], report["pin_conflicts"]) == ("MPQ3367", "MP3367", [])
    subjects = {subject for each in report["differences"] for subject in each["subjects"]}
    assert subjects == {"FT_LEDG", "FT_UVP", "FT_OCP", "headroom_o"}


@pytest.mark.parametrize("format_name", ["c", "markdown", "JSON", "rdl"])
def test_export_prints_each_format(ledtwin, format_name):
    status, out, err = ledtwin("export", "MPQ3364", "--format", format_name)
    assert (status, err) == (0, "")
    assert "DISABLE_IC" in out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["chips", "MPQ3376"], "the nearest is"),
        (["diff", "MP3367", "gone.toml"], "no chip file gone.toml"),
        (["export", "MP3367", "--format", "md"], "unknown format 'md'"),
    ],
)
def test_wrong_input_exits_2_with_one_line(ledtwin, words, message):
    status, out, err = ledtwin(*words)
    assert (status, out, len(err.splitlines())) == (2, "", 1)
    assert message in err
