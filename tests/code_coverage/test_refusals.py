"""Wrong input about code coverage gets one message. None of this needs Verilator."""

import json
from dataclasses import replace

import pytest

from ledtwin.chip import chip_names
from ledtwin.errors import InputError
from ledtwin_flow.cli import main
from ledtwin_flow.code_coverage.collector import Collector
from ledtwin_flow.code_coverage.exclusions import exclusions_for
from ledtwin_flow.code_coverage.points import Point
from ledtwin_flow.code_coverage.tally import Tally
from ledtwin_flow.dut.design import Design, Rtl
from ledtwin_flow.targets import Choice, load_targets


@pytest.fixture
def design(tmp_path):
    (tmp_path / "a.v").write_text("module a;\n  // verilator coverage_off\nendmodule\n")
    return Design("user", "a design", Rtl("a", (tmp_path / "a.v",)), "", tmp_path)


def test_another_simulator_is_refused(tmp_path, capsys):
    words = ["regress", "--chip", "MP3366", "--out", str(tmp_path), "--code-coverage"]
    assert main([*words, "--sim", "icarus"]) == 2
    assert "needs Verilator; leave out --sim icarus" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ('signals = ["x"]', "reason: missing"),
        ('signals = ["x"]\nreason = " "', "say why"),
        ('reason = "all of it"', "give either signals"),
        ('signal = "x"\nreason = "r"', "signals"),
        ('code = "if"\narm = "both"\nreason = "r"', "arm"),
    ],
)
def test_an_exclusion_needs_a_subject_and_a_reason(design, text, complaint):
    (design.folder / "code-coverage.toml").write_text(f"[[exclude]]\n{text}\n")
    with pytest.raises(InputError, match=rf"code-coverage.toml: exclude\[1\].*{complaint}"):
        exclusions_for(design)


def test_a_pragma_in_the_source_is_listed_as_an_exclusion(design):
    assert [where for where, _ in Collector(design).tally.exclusions] == ["a.v:2"]


def test_counts_that_do_not_belong_together_are_not_merged(tmp_path):
    point = Point(0, 3, 1, "line", "a", "", "block", "3")
    tally = Tally(["/a.v"], ["a.v"], {point: 1})
    with pytest.raises(InputError, match="other cover points"):
        tally.absorb(replace(tally, counts={point._replace(line=4): 1}), tmp_path)
    with pytest.raises(InputError, match="other exclusions"):
        tally.absorb(replace(tally, exclusions=[("a.v", "why")]), tmp_path)
    (tmp_path / "cut.json").write_text(tally.to_json()[:-9])
    with pytest.raises(InputError, match="is not code coverage"):
        Tally.load(tmp_path / "cut.json")


@pytest.mark.parametrize("text", [None, "[", "[]", '{"passed": true, "code_coverage": {}}'])
def test_the_gate_refuses_a_folder_without_code_coverage(text, tmp_path, capsys):
    if text is not None:
        (tmp_path / "results.json").write_text(text)
    assert main(["code-coverage", str(tmp_path)]) == 2
    assert capsys.readouterr().err.count("\n") == 1


def test_the_gate_fails_a_chip_with_no_points(tmp_path, capsys):
    empty = {kind: {"points": 0, "hit": 0} for kind in ("line", "branch", "toggle")}
    entries = {"MP3366": empty | {"holes": [], "exclusions": []}}
    document = {"passed": True, "runs": [{"chip": "MP3366"}], "code_coverage": entries}
    (tmp_path / "results.json").write_text(json.dumps(document))
    assert main(["code-coverage", str(tmp_path)]) == 1
    assert "MP3366 has no code coverage" in capsys.readouterr().out


@pytest.mark.parametrize("chip", chip_names())
def test_the_stubs_exclusions_name_code_that_is_there(chip):
    (target,) = load_targets(Choice(chips=(chip,)))
    text = " ".join(" ".join(file.read_text() for file in target.design.rtl.sources).split())
    exclusions = exclusions_for(target.design)
    assert exclusions
    assert [each.code for each in exclusions if text.count(each.code) != 1 and each.code] == []
