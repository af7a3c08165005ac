"""The same programs against a design, under the scoreboard."""

import asyncio
import json
import re
import shlex
import shutil
import sys
from pathlib import Path

import pytest

from flow.support import core, write_project
from ledtwin_flow.exec.recording import Recorder

ROOT = Path(__file__).parents[2]
PYTEST = (sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", "exec/driver_tests")


@pytest.fixture
def driver(tmp_path, monkeypatch):
    """A copy of the example driver and its tests. Returns the driver's file."""
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    monkeypatch.setenv("PYTEST_ADDOPTS", "")
    for name in ("exec", "python_driver"):
        shutil.copytree(ROOT / "examples" / name, tmp_path / name)
    return tmp_path / "python_driver/backlight.py"


def swap(file, old, new):
    assert file.read_text().count(old) == 1
    file.write_text(file.read_text().replace(old, new))


@pytest.mark.parametrize("flags", ["--chip MP3376A", "--chip MP3376A --stub"])
def test_a_drivers_tests_pass_until_a_bug_is_put_into_it(run, driver, flags):
    done = run(*PYTEST, flags=flags)
    assert (done.status, "3 passed" in done.out) == (0, True), done
    assert ("found no mismatch" in done.err) == ("--stub" in flags)
    swap(driver, "<< 8 | 0xFF", "<< 8 | 0x7F")
    done = run(*PYTEST, "-x", flags=flags)
    assert (done.status, "1 failed" in done.out) == (1, True)


def test_a_bug_in_the_stub_fails_there_alone_and_replays_without_the_program(
    ledtwin, run, driver, tmp_path
):
    assert ledtwin("init", ".", "--chip", "MP3376A").status == 0
    swap(next(tmp_path.rglob("ledtwin_3376_registers.v")), "11'h27E", "11'h23E")
    assert run(*PYTEST, flags="--chip MP3376A").status == 0
    done = run(*PYTEST, flags="--config ledtwin.toml")
    assert (done.status, "3 passed" in done.out) == (1, True)  # only the scoreboard can see it
    first = re.search(r"mismatch: (.*)", done.err)[1]
    rerun = shlex.split(re.search(r"without the program: ledtwin (.*)", done.err)[1])
    shutil.rmtree(tmp_path / "exec")
    rerun.remove("--waves")
    again = ledtwin(*rerun)
    assert again.status == 1
    assert first in again.out


def test_a_scenario_reaches_the_design_and_the_recording_is_exact(ledtwin, bash, i2c_tools):
    script = """
cd /sys/class/gpio; echo 1 > export; echo 2 > export
i2cget -y 1 0x38 3 || echo off
echo high > gpio1/direction; sleep 0.001
cd ../pwm/pwmchip0/pwm0
echo 1000000 > period; echo 700000 > duty_cycle; echo 1 > enable; echo 800000 > duty_cycle
sleep 0.004; cat /sys/class/gpio/gpio2/value
sleep 0.004; cat /sys/class/gpio/gpio2/value
i2cget -y 1 0x38 2 || echo lost
i2cget -y 1 0x38 2; i2cget -y 1 0x38 3 s || echo no block; i2ctransfer -y 1 w1@0x38 3 r1
"""
    settings = {"scenario": "[[at]]\nms = 6\nopen_string = 2\nnack = 1\nafter_bytes = 2\n"}
    flags = "--chip MPQ3367 --en-gpio 1 --ff-gpio 2 --board vin_v=14"
    expected = ["off", "1", "0", "lost", "0x01", "no block", "0x67"]
    assert bash(script, flags=flags, **settings).out.splitlines() == expected
    done = bash(script, flags=f"{flags} --stub --out live", **settings)
    assert (done.status, done.out.splitlines()) == (0, expected), done.err
    assert "not_ready" in done.err
    assert Path("live/MPQ3367/exec_recording-1.fst").exists() and Path("live/plot.png").exists()
    words = "regress --chip MPQ3367 --test-file live/recording.py --test exec_recording --out again"
    assert ledtwin(*words.split()).status == 0
    live, again = (
        json.loads(Path(f"{name}/results.json").read_text()) for name in ("live", "again")
    )
    assert live["runs"][0]["stimulus_sha256"] == again["runs"][0]["stimulus_sha256"]


def test_a_register_device_answers_and_an_hours_sleep_meets_the_limit(bash, i2c_tools):
    done = bash(
        "sleep 0.001; i2cget -y 1 0x4A 2; sleep 3600; echo woke",
        flags=f'--config "{ROOT}/examples/sensor/ledtwin.toml"',
        scenario='[[at]]\nus = 10\ndrive = { "status.level" = 21 }\n',
    )
    assert (done.status, int(done.out, 16) & 0x3F) == (1, 21)
    assert "limit of 10 s of simulated time" in done.err and "no mismatch" in done.err


@pytest.mark.parametrize(
    ("verilog", "out", "message"),
    [("initial #3000000 $finish;", "ran\n", "was stopped"), ("nonsense", "", "did not build")],
)
def test_a_simulator_that_dies_ends_the_program(bash, tmp_path, verilog, out, message):
    write_project(tmp_path, core(verilog))
    done = bash("echo ran; sleep 0.01; echo on", flags="")
    assert (done.status, done.out) == (1, out)
    assert message in done.err


def test_a_long_recording_is_packed_to_fit_a_test_file():
    steps = [step for n in range(45_000) for step in ("i2c 38w02 38r1", f"run {400_123 * n}")]
    source = Recorder({}, 100, 20).recording(steps)
    assert len("\n".join(steps)) > 1 << 20 > len(source)
    names, played = {"__name__": "recording"}, []

    class Listener:
        async def play(self, text):
            played.extend(text.splitlines())

    exec(source, names)
    asyncio.run(names["Recording"].body(Listener()))
    assert played == steps
