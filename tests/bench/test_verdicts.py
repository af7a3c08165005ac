"""A run passes only if it has earned it."""

import re

import pytest

AT_2_MS = "reg odd = 0; initial begin #2000000 odd = 1; {} odd = 0; end"


@pytest.mark.parametrize(
    ("test", "error"),
    [
        ("raises", "MPQ3367 has strings 1 to 6, not 7"),
        ("raises_beside", "ZeroDivisionError"),
        ("logs_an_error", "the probe fell off"),
        ("logs_through_pyuvm", "the probe fell off"),
        ("forgets_await", "coroutine 'short' was never awaited"),
        ("never_ends", "had not ended after its limit_s of 0.003"),
        ("no_such_test", "unknown test 'no_such_test'"),
    ],
)
def test_a_mistake_in_a_sequence_is_an_error(simulate, test, error):
    outcome = simulate(test)
    assert outcome.status == "error"
    assert error in outcome.report["error"]


def test_a_design_that_ends_the_simulation_is_an_error(simulate):
    outcome = simulate("idle", tamper={"": "initial #2000000 $finish;"})
    assert (outcome.status, outcome.report["error"]) == ("error", "the simulation ended early")


@pytest.mark.parametrize("pin", ["clk_req_o", "boost_en_o", "sda_oe_o"])
def test_x_for_part_of_a_nanosecond_fails_the_run_and_stops_it(simulate, pin):
    width = "#1" if pin == "clk_req_o" else "#0.2"
    outcome = simulate("idle", tamper={"": AT_2_MS.format(width), pin: "odd ? 1'bx : own"})
    assert outcome.status == "fail"
    assert outcome.report["mismatches"][0]["time_ns"] == 2_000_000
    assert outcome.report["sim_ns"] <= 4_000_000


def test_a_glitch_of_no_length_is_not_a_change(simulate, tmp_path):
    outcome = simulate("idle", tamper={"": AT_2_MS.format("#0"), "boost_en_o": "odd ^ own"})
    assert outcome.status == "pass"
    assert int((tmp_path / "beat").read_text()) >= 50_000_000


def test_a_recorder_that_overflows_is_an_error(simulate):
    # Monitors wake at half full, so only a count that has run ahead of its ring can show this.
    count = "ledtwin_harness.outputs_log.written"
    outcome = simulate("idle", tamper={"": f"initial #2000500 {count} = {count} + 1025;"})
    assert outcome.status == "error"
    assert "outputs_log overflowed" in outcome.report["error"]


def test_the_stimulus_depends_on_the_seed_alone(simulate):
    hashes = [simulate("reset_values", seed=seed).report["stimulus_sha256"] for seed in (1, 2, 1)]
    assert hashes[0] == hashes[2] != hashes[1]


@pytest.mark.parametrize("test", ["unmapped_registers", "i2c_bursts"])
def test_a_register_to_avoid_is_never_addressed(simulate, test):
    outcome = simulate(test, extra_registers={0x04: "avoid", 0xFF: "avoid"})
    pointers = {found for line in outcome.transfers for found in re.findall(r"38W A (..)", line)}
    assert "03" in pointers
    assert not pointers & {"04", "FF"}
