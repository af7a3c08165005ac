"""The program's time, and the scenario that runs on it."""

import codecs
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def test_the_example_daemon_prints_what_the_manual_says(run, compiled):
    folder = ROOT / "examples/exec"
    program = compiled(folder / "backlightd.c", "-Wall", "-Werror")
    done = run(program, flags=f'--chip MP3376A --scenario "{folder}/open_string.toml"')
    assert done.out == "minute 1: open string\nminute 1: over-voltage\ndark\n"
    assert done.out in (ROOT / "docs/exec.md").read_text()
    assert (done.status, done.err.count("Remote I/O error")) == (0, 2)


def test_the_manuals_scenario_runs_as_printed(bash, i2c_tools):
    (scenario,) = re.findall(r"```toml\n(.*?)```", (ROOT / "docs/exec.md").read_text(), re.S)
    script = "sleep 3; for try in 1 2 3; do i2cget -y 1 0x38 3 || echo lost; done"
    assert bash(script, scenario=scenario).out.split() == ["lost", "lost", "0x67"]


def test_sleeps_side_by_side_overlap_and_end_in_order(bash):
    script = """
began=$(date +%s)
say() { echo $1 $(($(date +%s) - began)); }
(sleep 3600; say hour) & (sleep 60; say minute; sleep 60; say again) &
wait; timeout 5 sleep 10; say $?
"""
    assert bash(script).out.splitlines() == ["minute 60", "again 120", "hour 3600", "124 3605"]


def test_python_threads_locks_and_asyncio_keep_the_chips_time(python):
    script = """
import asyncio, subprocess, threading, time
began, ticks, stop = time.monotonic(), [], threading.Event()
def now():
    return round(time.monotonic() - began)
def tick():
    while not stop.wait(1000):
        ticks.append(now())
thread = threading.Thread(target=tick)
thread.start()
sum(range(1_000_000))
time.sleep(3600)
stop.set()
thread.join()
print(ticks, now())
asyncio.run(asyncio.sleep(400))
print(subprocess.run(["sleep", "100"], capture_output=True, timeout=200).returncode, now())
"""
    assert python(script) == ["[1000, 2000, 3000] 3600", "0 4100"]


def test_a_supply_dip_resets_the_registers_and_a_cut_write_lands(bash, i2c_tools):
    scenario = """
[[at]]
ms = 20.5
repair = true
[[at]]
ms = 20
vin_v = 2
[[at]]
us = 0
nack = 1
after_bytes = 4
[[at]]
s = 9
short_output = true
"""
    script = (
        "i2cset -y 1 0x28 4 0x1234 w; echo $?; i2cget -y 1 0x28 4 w; sleep 1; i2cget -y 1 0x28 4 w"
    )
    done = bash(script, flags="--chip MP3376A", scenario=scenario)
    assert done.out.split() == ["1", "0x1234", "0x0000"]
    assert "before 1 event of the scenario" in done.err


@pytest.mark.parametrize("mark", [codecs.BOM_UTF8, codecs.BOM_UTF16_LE])
def test_a_scenario_from_windows_drives_a_devices_input(python, tmp_path, mark):
    text = "[[at]]\r\nMS = 5\r\ndrive.status.level = 21\r\n"
    (tmp_path / "s.toml").write_bytes(
        mark + text.encode("utf-8" if len(mark) == 3 else "utf-16-le")
    )
    script = """
import smbus2, time
for _ in range(2):
    print(smbus2.SMBus(1).read_byte_data(0x4A, 2) & 0x3F)
    time.sleep(0.01)
"""
    flags = f'--chip "{ROOT}/examples/sensor/sensor.toml" --scenario s.toml'
    assert python(script, flags=flags) == ["0", "21"]


@pytest.mark.parametrize(
    ("event", "message"),
    [
        ("open_string = 1", "at[1]: needs its time"),
        ("ms = 1\ns = 1\nrepair = true", "exactly one of s, ms and us"),
        ("ms = -1\nrepair = true", "at[1].ms: must be from 0"),
        ("ms = nan\nrepair = true", "at[1].ms: must be"),
        ("ms = 1", "says when, but not what"),
        ("ms = 1\nopen_strng = 1", "open_string"),
        ("ms = 1\nopen_string = 7", "at[1].open_string: string must be"),
        ("ms = 1\nopen_string = true", "must be a string's number"),
        ("ms = 1\nopen_string = 1\ncount = 2", "goes with short_leds"),
        ("ms = 1\nshort_output = false", "can only be true"),
        ("ms = 1\nvin_v = 400", "at[1].vin_v"),
        ("ms = 1\nsignal = 'STOP'", "at[1].signal"),
        ("ms = 1\ndrive = { x = 1 }", "at[1].drive"),
    ],
)
def test_a_wrong_scenario_is_refused_before_the_program_runs(run, event, message):
    done = run("echo", "ran", scenario=f"[[at]]\n{event}\n")
    assert (done.status, done.out) == (2, "")
    assert message in done.err and "scenario.toml" in done.err


def test_the_limit_stops_a_program_that_would_never_end(bash):
    done = bash("while sleep 1; do echo tick; done", flags="--chip MPQ3367 --limit 3.5")
    assert (done.status, done.out) == (1, "tick\n" * 3)
    assert "limit of 3.5 s of simulated time" in done.err
