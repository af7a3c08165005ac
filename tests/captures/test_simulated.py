"""The regression's own waves replay on the twin, and captures replay on designs."""

import json
import shutil
from pathlib import Path

import pytest

import ledtwin_rtl
from captures import writers
from captures.writers import US, Lines
from ledtwin_flow.cli import main

BOOT = ["S 38W A 00 A Sr 38R A 86 N P", "S 38W A 00 A A6 A P", "S 38W A 03 A Sr 38R A 67 N P"]


@pytest.mark.parametrize(
    ("chip", "kind", "tests", "sibling"),
    [
        ("MPQ3367", "fst", ["read_clear"], "MP3367"),
        ("MP3367", "vcd", ["reset_mid_access", "over_current"], "MPQ3367"),
        ("MPQ3364", "fst", ["reset_mid_access", "i2c_addresses"], None),
        ("MP3376A", "fst", ["read_clear", "i2c_cut_bytes", "reset_mid_access"], None),
    ],
)
def test_our_own_waves_agree_and_not_with_a_sibling(replay, capsys, chip, kind, tests, sibling):
    chosen = [word for test in tests for word in ("--test", test)]
    assert main(["regress", "--chip", chip, *chosen, "--wave-format", kind, "--jobs", "1"]) == 0
    capsys.readouterr()
    files = sorted(Path("build/regress", chip).glob(f"*.{kind}"))
    assert len(files) == len(tests)
    for file in files:
        found = replay(file, chip, "--json").json
        assert found["disagreements"] == [], file
        assert found["compared"]["bytes"] >= 5
    if sibling:
        assert (
            "--assume latched_flags="
            in replay(next(f for f in files if tests[-1] in f.name), sibling).lines[-1]
        )


def boot():
    lines = Lines(EN=0, DIM=0).wait(10**9).set(EN=1).wait(1000 * US).play(*BOOT, "S 50W N P")
    lines.pwm(1000 * US, 250 * US, 4).play("S 38W A 01 A b101 P")
    return lines.set(EN=0).wait(100 * US).play("S 38W N P")


def bus_log(path):
    lines = Path(path).read_text().splitlines()
    return [line[line.index(" S ") + 1 :] for line in lines if " S " in line]


def test_the_stub_gets_the_hosts_side_and_long_pauses_cost_nothing(replay):
    done = replay(writers.vcd(boot()), "MPQ3367", "--stub", "--waves", "--json")
    run = done.json["simulation"]
    assert (done.status, run["kind"], run["status"]) == (0, "stub", "pass")
    assert bus_log(run["log"]) == [*BOOT, "S 38W A 01 A P", "S 38W N P"]
    assert "DIM 1000 Hz, 25.000%" in Path(run["log"]).read_text()
    assert run["sim_ms"] < 100
    assert replay(run["waves"], "MPQ3367").status == 0


def test_a_running_chip_is_first_given_its_registers_and_a_mask_keeps_the_rest(replay):
    script = "i2cget -y 1 0x39 1\n0x2b\ni2cset -y -m 0x80 1 0x39 1 0x80\n"
    run = replay(script, "MPQ3364", "--stub", "--json").json["simulation"]
    read = "S 39W A 01 A Sr 39R A 2B N P"
    assert bus_log(run["log"]) == ["S 39W A 01 A 2B A P", read, read, "S 39W A 01 A AB A P"]


def test_a_wrong_design_fails_and_says_how_to_repeat_that(replay):
    script = writers.session(["S 38W A 09 N P"])
    done = replay(script, "MP3367", "--stub", "--assume", "unmapped_register=nack")
    assert (done.status, done.lines[-2][:6], done.lines[-1][:6]) == (1, "AGREES", "FAILED")
    assert "byte 0x09 got ACK, expected NACK" in done.out
    rerun = "ledtwin replay capture --chip MP3367 --assume unmapped_register=nack --stub --waves"
    assert f"rerun: {rerun}" in done.out


@pytest.fixture
def project(ledtwin):
    """A ledtwin.toml around a copy of the stub, and a way to set its captures."""
    shutil.copytree(Path(ledtwin_rtl.__file__).parent, "rtl")

    def configure(captures, more=""):
        Path("ledtwin.toml").write_text(
            '[design]\nchip = "MPQ3367"\ntop = "ledtwin_mpq3367"\nsources = ["rtl/**/*.v"]\n'
            f"captures = {captures}\n{more}"
        )

    return configure


def test_captures_in_the_config_are_tests(project, ledtwin):
    Path("lab").mkdir()
    writers.sigrok("lab/boot.sr", Lines(EN=0).set(EN=1).wait(1000 * US).play(*BOOT))
    field = ["S 3CW A 7F A 01 A P", "S 3CW A 03 A Sr 3CR A 66 N P"]
    Path("lab/Field Log.txt").write_text(writers.session(field))
    project(
        '["lab/*.sr", { file = "lab/Field Log.txt", address = 0x3C }]',
        '[registers]\n0x7F = "avoid"',
    )
    done = ledtwin("regress", "--test", "capture_*", "--jobs", 1)
    runs = json.loads(Path("build/regress/results.json").read_text())["runs"]
    assert done.status == 0
    assert [run["test"] for run in runs] == ["capture_boot", "capture_field_log"]
    assert "disagrees with the twin" in " ".join(done.out.split())
    assert bus_log(f"build/regress/{runs[1]['log']}") == ["S 38W A P", BOOT[2]]

    registers = Path("rtl/blocks/ledtwin_3367_registers.v")
    registers.write_text(registers.read_text().replace("8'h67", "8'h66"))
    done = ledtwin("replay", "lab/boot.sr")
    assert (done.status, "ID is" in done.out) == (1, True)
    assert done.lines[-1].startswith("FAILED: your design")


@pytest.mark.parametrize(
    ("captures", "said"),
    [
        ('["gone.sr"]', "design.captures[1]"),
        ("[3]", "design.captures[1]: must be a path"),
        ('[{ file = "other.txt", sda = 1 }]', "design.captures[1].sda"),
        ('"other.txt"', "nothing in it is for the MPQ3367"),
    ],
)
def test_a_capture_that_cannot_be_a_test_stops_the_regression(project, ledtwin, captures, said):
    Path("other.txt").write_text("i2cget -y 1 0x50\n")
    project(captures)
    done = ledtwin("regress", "--list")
    assert (done.status, said in done.err) == (2, True)
