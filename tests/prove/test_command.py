"""`ledtwin prove` on a design so small that a proof takes no time."""

import json
import shutil

import pytest

from ledtwin.chip import chip_names, load_chip
from ledtwin_flow.cli import main
from ledtwin_flow.dut.choice import Choice
from ledtwin_flow.prove import select, terms
from ledtwin_flow.results.test_plan import points_of
from ledtwin_flow.targets import load_targets
from proof.copies import WHOLE

needs_yosys = pytest.mark.skipif(not shutil.which("yosys"), reason="Yosys is not installed")

CONFIG = """
[design]
chip = "MP3366"
top = "tiny"
sources = ["tiny.v"]
absent = ["dimming", "protection"]
checkers = ["checks.v"]
"""
DESIGN = """
module tiny (input clk_i, en_i, vin_ok_i, hot_i, input [5:0] led_low_i, led_high_i,
             output reg boost_en_o, output [5:0] led_fb_o);
  reg [23:0] history = 0;
  reg [39:0] age = 0;
  wire [13:0] square = history[12:0] * history[12:0];
  always @(posedge clk_i) begin
    boost_en_o <= en_i && vin_ok_i;
    history <= {history, led_low_i};
    age <= age + 1;
  end
  // No square leaves 2 when it is divided by 4.
  assign #1 led_fb_o = {6{boost_en_o}} & {3'd0, &age, square[13:12] == 3 && square[1:0] == 2,
                                          history == 24'hC0FFEE};
endmodule
"""
CHECKERS = """
module needs_enable #(parameter REACTION = 0) (input tick, en_i, boost_en_o, output bad);
  reg [7:0] age = 0;
  always @(posedge tick) age <= en_i ? 0 : age + (age < REACTION);
  assign bad = age == REACTION && boost_en_o;
endmodule
module no_pattern (input [5:0] led_fb_o, output bad);
  assign bad = led_fb_o[0];
endmodule
module no_such_square (input [5:0] led_fb_o, output bad);
  assign bad = led_fb_o[1];
endmodule
module never_old (input [5:0] led_fb_o, output bad);
  assign bad = led_fb_o[2];
endmodule
module never_tried (input [5:0] led_fb_o, output bad, trigger);
  assign {bad, trigger} = led_fb_o[4:3];
endmodule
"""


@pytest.fixture
def project(tmp_path, monkeypatch):
    for name, text in (("ledtwin.toml", CONFIG), ("tiny.v", DESIGN), ("checks.v", CHECKERS)):
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def read(file):
    return json.loads(file.read_text())


@needs_yosys
def test_only_what_holds_for_all_time_is_proved_and_a_cut_fails_nothing(project, capsys):
    assert main(["prove", "--property", "*[!d]", "--property", "never_tried"]) == 1
    document = read(project / "build/prove/proofs.json")
    statuses = {each["name"]: each["status"] for each in document["properties"]}
    assert statuses == {
        "reset_is_off": "proved",
        "needs_enable": "proved",
        "no_pattern": "failed",
        "no_such_square": "proved",
        "never_tried": "vacuous",
    }
    assert "Delays, at tiny.v:13." in capsys.readouterr().out


@needs_yosys
@pytest.mark.skipif(not WHOLE, reason="set LEDTWIN_WHOLE=1")
def test_a_bug_that_is_30_hours_away_is_no_pass(project):
    assert main(["prove", "--property", "never_old", "--timeout", "8"]) == 1
    (found,) = read(project / "build/prove/proofs.json")["properties"]
    assert found["status"] == "bounded"
    assert found["depth_ns"] > 10_000


@needs_yosys
def test_proofs_are_merged_into_the_report_and_voided_by_a_wrong_command(project):
    assert main(["prove", "--property", "RESET*", "--out", "proofs"]) == 0
    main(["regress", "--smoke", "--jobs", "1", "--out", "runs"])
    main(["merge", "runs", "proofs", "--out", "all"])
    assert read(project / "all/results.json")["proofs"]["passed"]
    assert "proof reset_is_off: proved" in (project / "all/index.html").read_text()
    assert main(["prove", "--property", "nothing", "--out", "proofs"]) == 2
    assert not read(project / "proofs/proofs.json")["passed"]
    assert main(["merge", "runs", "proofs", "--out", "all"]) == 1
    assert "not every property is proved" in str(read(project / "all/results.json")["objections"])


@pytest.mark.parametrize(
    ("checker", "message"),
    [
        ("module a (input hot, output bad); endmodule", "the nearest is hot_i"),
        ("module a (input led_fb_o, output bad); endmodule", "led_fb_o has 1 bits, not 6"),
        ("module a (input hot_i, output wrong); endmodule", "no module has an output called bad"),
        ("module heat_stops (output bad); endmodule", "already a property called heat_stops"),
    ],
)
def test_a_checker_that_does_not_fit_is_refused(project, capsys, checker, message):
    (project / "checks.v").write_text(checker)
    assert main(["prove", "--list"]) == 2
    assert message in capsys.readouterr().err


def test_properties_follow_the_features_and_name_plan_points_that_exist():
    found = {each.target.chip.name: each.properties for each in select(load_targets(Choice()))}
    counts = {"MPQ3367": 9, "MP3367": 9, "MPQ3364": 9, "MP3376A": 10, "MP3366": 3}
    assert {name: len(own) for name, own in found.items()} == counts
    points = {point.name for name in chip_names() for point in points_of(name)}
    for each in found["MP3376A"]:
        assert each.source in load_chip("MP3376A").sources.values()
        assert points.issuperset(each.supports)


HIDDEN = "assign led_fb_o = {6{hot_i && boost_en_o}};"


@needs_yosys
@pytest.mark.parametrize(
    "code",
    [
        '`include "sub/hidden.vh"',
        f"`ifndef YOSYS\n`ifndef SYNTHESIS\n`ifdef __ICARUS__\n{HIDDEN}\n`define DONE\n"
        "`endif\n`endif\n`endif",
    ],
    ids=["pragma", "macros"],
)
def test_a_bug_that_synthesis_would_leave_out_is_not_proved_away(project, code):
    (project / "sub").mkdir()
    (project / "sub/hidden.vh").write_text(
        f"// synopsys translate_off\n{HIDDEN}\n`define DONE\n// synopsys translate_on\n"
    )
    head = DESIGN.partition("  reg [23:0]")[0]
    (project / "tiny.v").write_text(
        f"{head}always @(posedge clk_i) boost_en_o <= en_i && vin_ok_i && &led_high_i;\n"
        f"{code}\n`ifndef DONE\nassign led_fb_o = 0;\n`endif\nendmodule\n"
    )
    assert main(["prove", "--property", "no_pattern"]) == 1
    assert read(project / "build/prove/proofs.json")["properties"][0]["status"] == "failed"


def test_every_kind_of_delay_is_named_and_no_parameter_is(project):
    lines = [
        "module part #(parameter N = 1) (); endmodule",
        "module other; wire a, b; reg c; part #(2) u ();",
        "nand #(3, 4) (a, b, c);",
        "wire [1:0] #5 d = 0;",
        "initial begin : named #(6) c = 0; end",
        "always @* case (a) default: #(7) c = 1; endcase",
        "endmodule",
    ]
    (project / "tiny.v").write_text("\n".join(lines) + DESIGN)
    (target,) = load_targets(Choice(config=project / "ledtwin.toml"))
    assert "Delays, at tiny.v:3, tiny.v:4, tiny.v:5, tiny.v:6, tiny.v:19." in terms.unseen(target)
