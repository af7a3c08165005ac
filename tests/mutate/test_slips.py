"""Each designer's slip does what its name says, as Icarus shows."""

import subprocess
from collections import Counter

import pytest
from pyslang.syntax import SyntaxTree

from ledtwin_flow.mutate import Settings, draw
from ledtwin_flow.mutate.elaboration import Elaboration
from ledtwin_flow.mutate.mutant import SLIP_KINDS, read_sources, readable
from ledtwin_flow.mutate.population import population
from ledtwin_flow.plan import Options, make_plan
from ledtwin_flow.targets import Choice, load_targets
from mutate.project import elaborated, find, mutants, write_project

# One counter in three styles. It counts to 5 while `hot_i` is high, and `uvp_i` clears it.
CLOCKED = "always @(posedge clk_slow_i or negedge en_i)"
IFS = f"""
  parameter W = 3;
  reg [W-1:0] q;
  wire full = q >= 5;
  {CLOCKED}
    if (!en_i) q <= 0;
    else if (uvp_i) q <= 0;
    else if (hot_i && !full) q <= q + 1'b1;
  assign led_fb_o = q;
"""
BLOCK = IFS.replace("hot_i && !full) q <= q + 1'b1;", "hot_i) if (!full) begin q <= q + 1; end")
TWO_PROCESSES = f"""
  reg [2:0] q, next;
  always @* begin
    next = q;
    if (uvp_i) next = 0;
    else if (hot_i) begin if (q < 5) next = q + 3'd1; end
  end
  {CLOCKED} if (!en_i) q <= 0; else q <= next;
  assign led_fb_o = q;
"""
INSTANCE = """
  wire [2:0] q;
  wire [2:0] next = uvp_i ? 3'd0 : !hot_i || q == 5 ? q : q + 3'd1;
  flops u (.clk_slow_i(clk_slow_i), .en_i(en_i), .d(next), .o(q));
  assign led_fb_o = q;
"""
FLOPS = f"""
module flops (input clk_slow_i, en_i, input [2:0] d, output reg [0:2] o);
  {CLOCKED} if (!en_i) o <= 0; else o <= d;
endmodule
"""
# Two counts, a pause, six counts, a clear and a count. It prints after each.
BENCH = """
module bench;
  reg clk = 0, en = 1, hot = 0, uvp = 0;
  wire [5:0] q;
  core dut (.clk_slow_i(clk), .en_i(en), .hot_i(hot), .uvp_i(uvp), .led_fb_o(q));
  task tick(input count, input clear);
    begin hot = count; uvp = clear; #1 clk = 1; #1 clk = 0; $write("%o", q[2:0]); end
  endtask
  initial begin
    #1 en = 0; #1 en = 1;
    repeat (2) tick(1, 0); tick(0, 0); repeat (6) tick(1, 0); tick(0, 1); tick(1, 0);
  end
endmodule
"""


def counts(folder, text):
    (folder / "all.v").write_text(text + BENCH)
    subprocess.run(["iverilog", "-g2005", "-s", "bench", "all.v"], cwd=folder, check=True)
    return subprocess.check_output(["vvp", "a.out"], cwd=folder, text=True).strip()


@pytest.mark.parametrize(
    ("body", "target", "change", "kind", "expected"),
    [  # the clean design prints 12234555501
        (IFS, "q", "1 bit too narrow", "width", "12230123001"),
        (IFS, "q", "wraps unless !full", "wrap", "12234501201"),
        (IFS, "q", "not held unless hot_i && !full", "hold", "12012345001"),
        (BLOCK, "q", "not held unless !full", "hold", "12234501201"),
        (IFS, "q", "not cleared if uvp_i", "clear", "12234555555"),
        (IFS, "q", "not reset", "clear", "xxxxxxxxx01"),
        (IFS, "q", "one cycle late", "delay", "01223456660"),
        (IFS.replace("1'b1", "2'd2"), "full", ">= -> ==", "equality", "24460246002"),
        (TWO_PROCESSES, "next", "wraps unless q < 5", "wrap", "12234501201"),
        (TWO_PROCESSES, "next", "q not held", "hold", "12012345001"),
        (TWO_PROCESSES.replace("3'd1", "3'd2"), "next", "< -> !=", "equality", "24460246002"),
        (INSTANCE, "next", "wraps if q == 5", "wrap", "12234501201"),
        (INSTANCE, "next", "q not held", "hold", "12012345001"),
        (INSTANCE, "o", "1 bit too narrow", "width", "12230123001"),
        (INSTANCE, "o", "one cycle late", "delay", "01112233440"),
    ],
    ids=lambda value: value if len(value) < 40 else "",
)
def test_what_a_slip_does(tmp_path, body, target, change, kind, expected):
    write_project(tmp_path, body, FLOPS)
    _, code = elaborated(tmp_path)
    mutant = find(population(code), target, change)
    assert (mutant.kind, counts(tmp_path, mutant.apply(code.texts[mutant.file]))) == (
        kind,
        expected,
    )


def test_a_counter_that_wraps_by_design_gets_no_wrap(tmp_path):
    body = f"""
      reg [2:0] q;
      {CLOCKED} if (!en_i) q <= 0; else if (q == 5) q <= 0; else if (hot_i) q <= q + 1;
      assign led_fb_o = q;
    """
    write_project(tmp_path, body)
    assert {m.kind for m in mutants(tmp_path)} & set(SLIP_KINDS) == {
        *("width", "hold", "clear", "delay")
    }


def test_no_proof_is_tried_for_a_missing_reset(tmp_path):
    write_project(tmp_path, IFS)
    found = mutants(tmp_path)
    assert not find(found, "q", "not reset").provable
    assert find(found, "q", "not cleared if uvp_i").provable


def test_half_of_a_sample_are_slips_of_every_kind():
    plan = make_plan(load_targets(Choice(chips=("MP3376A",))), Options())
    kinds = Counter(mutant.kind for mutant in draw(plan, Settings(sample=24))["MP3376A"])
    assert [kinds[kind] for kind in SLIP_KINDS] == [2] * 6


def test_every_slip_of_a_stub_is_verilog():
    (target,) = load_targets(Choice(chips=("MP3376A",)))
    code = Elaboration(target.design, read_sources(target.design))
    for mutant in (each for each in population(code) if each.kind in SLIP_KINDS):
        tree = SyntaxTree.fromText(readable(mutant.apply(code.texts[mutant.file])))
        assert not [each for each in tree.diagnostics if each.isError()], mutant.change
