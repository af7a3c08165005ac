"""Which mutants there are."""

import subprocess

import pytest

from ledtwin_flow.mutate.elaboration import Elaboration
from ledtwin_flow.mutate.mutant import KINDS, read_sources
from ledtwin_flow.mutate.population import population
from ledtwin_flow.mutate.probes import instrument
from ledtwin_flow.mutate.rules import STUB_RULES, load_rules
from ledtwin_flow.targets import Choice, load_targets
from mutate.project import BODY, HEAD, elaborated, find, mutants, write_project


def statements(folder, body, modules=""):
    write_project(folder, body, modules)
    return {mutant.statement for mutant in mutants(folder)}


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ("en_i + hot_i", {"en_i - hot_i"}),
        ("en_i < hot_i", {"en_i <= hot_i", "en_i >= hot_i", "en_i != hot_i"}),
        ("en_i && hot_i", {"en_i || hot_i", "en_i", "hot_i"}),
        ("en_i ? hot_i : uvp_i", {"1'b1 ? hot_i : uvp_i", "1'b0 ? hot_i : uvp_i"}),
        ("~en_i", {"en_i"}),
        ("6'd5", {"6'd4", "6'd6"}),
        ("6'd40", {"6'd35", "6'd45"}),
        ("6'h0F", {"6'h0E", "6'h2F"}),
        ("6'b0000xx", set()),
        ("bits[0]", {"bits[1]"}),
        ("bits[2:1]", {"bits[3:2]", "bits[1:0]"}),
        ("{6{en_i}}", set()),
    ],
)
def test_what_an_expression_becomes(tmp_path, value, expected):
    bits = "wire [3:0] bits = {en_i, hot_i, uvp_i, vin_ok_i};"
    write_project(tmp_path, f"{bits}\nassign led_fb_o = {value};\n")
    assert {mutant.giving for mutant in mutants(tmp_path)} == expected


def test_an_operator_that_binds_differently_keeps_its_operands(tmp_path):
    write_project(tmp_path, "assign led_fb_o = en_i & hot_i & uvp_i;\n")
    swapped = {mutant.giving for mutant in mutants(tmp_path) if mutant.kind == "operator"}
    assert swapped == {"(en_i | hot_i) & uvp_i", "en_i & hot_i | uvp_i"}


def test_a_reset_value_is_told_from_other_constants(tmp_path):
    write_project(tmp_path)
    found = mutants(tmp_path)
    assert find(found, "ticks", "6'd0 -> 6'd1").kind == "reset"
    assert find(found, "ticks", "6'd1 -> 6'd2").kind == "constant"


def test_only_one_arm_is_the_reset_however_many_constants_the_other_has(tmp_path):
    body = """
      reg [5:0] q;
      always @(posedge clk_slow_i or negedge en_i)
        if (!en_i) q <= 6'd0; else if (hot_i) q <= 6'd2; else if (uvp_i) q <= 6'd4; else q <= ~q;
      assign led_fb_o = q;
    """
    write_project(tmp_path, body)
    assert {m.change for m in mutants(tmp_path) if m.kind == "reset"} == {"6'd0 -> 6'd1"}


def test_code_that_the_chip_does_not_use_is_left_alone(tmp_path):
    body = """
      localparam FAST = 0;
      wire unread = en_i + 1;
      assign spare_o = en_i + 2;
      wire a, b, c;
      reg d;
      generate if (FAST) assign a = en_i + 3; else assign a = en_i + 4; endgenerate
      always @* if (FAST) d = en_i + 5; else d = en_i + 6;
      part #(.STEP(7)) u (.x(en_i), .tied(1'b0), .y(b), .z(c));
      assign led_fb_o = {a, b, d};
    """
    modules = """
      module part #(parameter STEP = 8) (input x, tied, output y, z);
        wire masked = x + 9;
        assign y = tied & masked ^ STEP;
        assign z = x + 10;
      endmodule
      module unused (input x, output y); assign y = x + 11; endmodule
    """
    live = {"0", "FAST", "en_i + 4", "en_i + 6", "7", "1'b0", "tied & masked ^ STEP"}
    assert statements(tmp_path, body, modules) == live


def test_macros_and_inactive_text_are_left_alone(tmp_path):
    body = """
      `define BOTH (en_i & hot_i)
      `ifdef NEVER
      assign led_fb_o = en_i + 1;
      `else
      wire both = `BOTH;
      assign led_fb_o = both + uvp_i;
      `endif
    """
    assert statements(tmp_path, body) == {"both + uvp_i"}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_diff_is_the_same_in_any_encoding(tmp_path, encoding):
    write_project(tmp_path)
    (tmp_path / "core.v").write_text(f"{HEAD}{BODY}endmodule\n", encoding=encoding, newline="\r\n")
    _, code = elaborated(tmp_path)
    mutant = find(population(code), "running", "drop ~hot_i")
    assert mutant.line == 16
    changed = "-  wire running = twice & ~hot_i;\n+  wire running = twice;\n"
    assert changed in mutant.diff(code.texts[mutant.file])


def test_an_id_outlives_an_edit_elsewhere(tmp_path):
    write_project(tmp_path)
    before = find(mutants(tmp_path), "running", "drop ~hot_i")
    write_project(tmp_path, "// more\n\n" + BODY.replace("30 + 20", "50"))
    assert find(mutants(tmp_path), "running", "drop ~hot_i").id == before.id


@pytest.fixture(scope="module")
def stubs():
    targets = load_targets(Choice())
    codes = [Elaboration(target.design, read_sources(target.design)) for target in targets]
    return [(t, code.texts, population(code)) for t, code in zip(targets, codes, strict=True)]


def test_every_stub_has_every_kind_and_compiles_with_all_its_probes(stubs, tmp_path):
    for target, texts, found in stubs:
        assert {mutant.kind for mutant in found} == set(KINDS)
        assert len({mutant.id for mutant in found}) == len(found) > 400
        probed = {**texts, **instrument(texts, found)}
        (tmp_path / "all.v").write_text("\n".join(probed.values()), encoding="latin-1")
        top = target.design.rtl.top
        subprocess.run(["iverilog", "-g2005", "-s", top, "all.v"], cwd=tmp_path, check=True)


def test_no_rule_of_the_stubs_is_stale_or_covers_a_reset_condition(stubs):
    for rule in load_rules([STUB_RULES], [target for target, _, _ in stubs]):
        covered = [m for t, _, found in stubs for m in found if rule.matches(m, t.chip.name)]
        assert not [m.change for m in covered if m.statement == "!rst_ni"], rule.name
        for cover in rule.covers:
            assert any(map(cover.matches, covered)), (rule.name, cover)
