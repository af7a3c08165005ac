"""Proofs and rules set aside what is equivalent, and nothing else."""

import shutil
from threading import Event

import pytest

from ledtwin.errors import InputError
from ledtwin_flow.mutate.population import population
from ledtwin_flow.mutate.proof import Prover
from ledtwin_flow.mutate.rules import load_rules
from mutate.project import elaborated, find, write_project

needs_yosys = pytest.mark.skipif(not shutil.which("yosys"), reason="Yosys is not installed")

STATEFUL = """
  localparam FILTER_NS = 5, FACTORY = 1;
  wire late, gated = clk_slow_i & en_i;
  assign #(FILTER_NS) late = uvp_i;
  reg valid, data, seen, fuse = FACTORY;
  always @(posedge gated or negedge vin_ok_i)
    if (!vin_ok_i) begin
      valid <= 1'b0;
      data  <= 1'b0;
    end else begin
      valid <= 1'b1;
      data  <= hot_i;
    end
  always @(posedge clk_slow_i) fuse <= fuse & hot_i;
  wire twice = late & (late | hot_i);
  wire vague = en_i ? 1'bx : hot_i;
  assign led_fb_o = {valid & data, twice, fuse, 1'b0};
  assign spare_o = en_i & hot_i;
"""


@needs_yosys
@pytest.mark.parametrize(
    ("target", "change", "in_design", "in_module"),
    [
        ("twice", "drop (late | hot_i)", True, True),
        ("twice", "drop hot_i", True, True),
        ("twice", "| -> &", False, False),
        ("data", "1'b0 -> 1'b1", False, True),  # a reset value that `valid` hides
        ("valid", "1'b0 -> 1'b1", False, True),  # and the other way round
        ("valid", "1'b1 -> 1'b0", False, False),
        ("gated", "drop en_i", False, False),  # only a clock differs
        ("data", "one cycle late", False, False),
        ("FILTER_NS", "5 -> 6", False, False),  # Yosys sees no delay
        ("FACTORY", "1 -> 0", False, False),
    ],
)
def test_proofs(tmp_path, target, change, in_design, in_module):
    write_project(tmp_path, STATEFUL)
    chosen, code = elaborated(tmp_path)
    prover, mutant = Prover(chosen.design, code, Event()), find(population(code), target, change)
    assert (prover.in_design(mutant), prover.in_module(mutant)) == (in_design, in_module)


@needs_yosys
def test_an_output_that_may_rise_may_not_fall(tmp_path):
    write_project(tmp_path, "assign led_fb_o = en_i & hot_i | uvp_i;\nassign spare_o = 0;\n")
    target, code = elaborated(tmp_path)
    prover, found = Prover(target.design, code, Event()), population(code)
    rises, falls = (find(found, "led_fb_o", f"drop {term}") for term in ("hot_i", "uvp_i"))
    assert prover.in_module(rises, ["led_fb_o"])
    assert not prover.in_module(rises, ["spare_o"])
    assert not prover.in_module(falls, ["led_fb_o"])


@needs_yosys
def test_a_divider_hinders_no_proof_of_the_logic_beside_it_and_hides_no_bug(tmp_path):
    body = """
      wire [2:0] share = {en_i, hot_i, uvp_i} / {vin_ok_i, 1'b1};
      wire twice = share[0] & (share[0] | hot_i);
      assign led_fb_o = {share[2], twice};
      assign spare_o = 0;
    """
    write_project(tmp_path, body)
    target, code = elaborated(tmp_path)
    prover, found = Prover(target.design, code, Event()), population(code)
    assert prover.in_module(find(found, "twice", "drop hot_i"))
    assert not prover.in_module(find(found, "share", "1'b1 -> 1'b0"))


def rule(folder, text):
    (folder / "rules.toml").write_text(f'[[rule]]\nname = "mine"\n{text}\n')
    return load_rules([folder / "rules.toml"], [elaborated(folder)[0]])[0]


@pytest.mark.parametrize(
    ("bounds", "change", "figures"),
    [  # start-up lasts from 474 to 526 µs
        ('timer = "start_up"\nunit_ns = 10000', "20 -> 21", "50 becomes 51"),
        ('timer = "start_up"\nunit_ns = 10000', "+ -> -", None),
        ('timer = "start_up"\nunit_ns = 10000\nslack_ns = 16000', "20 -> 21", "50 becomes 51"),
        ('timer = "start_up"\nunit_ns = 10000\nslack_ns = 16001', "20 -> 21", None),
        ("percent_up = 2", "20 -> 21", "50 becomes 51"),
        ("percent_up = 2", "20 -> 19", None),
        ("percent_down = 1.9", "20 -> 19", None),
    ],
)
def test_a_tolerance_is_computed(tmp_path, bounds, change, figures):
    write_project(tmp_path)
    target, code = elaborated(tmp_path)
    mine = rule(tmp_path, f'reason = "x"\ncovers = "core TICKS: *"\n{bounds}')
    assert mine.figures(find(population(code), "TICKS", change), target) == figures


@pytest.mark.parametrize(
    ("text", "changes"),
    [
        ('covers = "core running: drop *"', {"drop ~hot_i", "drop twice", "drop ~"}),
        ('covers = "* run*: drop * giving twice*"', {"drop ~hot_i", "drop ~"}),
        ('covers = "* *: *"\nkinds = ["Reset"]', {"6'd0 -> 6'd1"}),
        ('covers = "* *: *"\nchips = ["mpq3367"]', set()),
        ('covers = "core running: drop ?"', set()),
    ],
)
def test_what_a_rule_covers(tmp_path, text, changes):
    write_project(tmp_path)
    mine = rule(tmp_path, f'reason = "x"\n{text}')
    found = population(elaborated(tmp_path)[1])
    assert {mutant.change for mutant in found if mine.matches(mutant, "MP3366")} == changes


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ('covers = "a b: c"', r"rule\[1\].reason: missing"),
        ('reason = " "\ncovers = "a b: c"', "reason: must not be empty"),
        ('reason = "x"', "covers: missing"),
        ('reason = "x"\ncovers = "line 12"', "MODULE TARGET: CHANGE"),
        ('reason = "x"\ncovers = "a b: c"\ntimer = "startup"\nunit_ns = 1', "start_up"),
        ('reason = "x"\ncovers = "a b: c"\ntimer = "start_up"', "unit_ns: missing"),
        ('reason = "x"\ncovers = "a b: c"\nunit_ns = 1', "only beside a timer"),
        ('reason = "x"\ncover = "a b: c"', "covers"),
    ],
)
def test_a_wrong_rule_is_refused(tmp_path, text, complaint):
    write_project(tmp_path)
    with pytest.raises(InputError, match=complaint):
        rule(tmp_path, text)
