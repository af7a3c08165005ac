"""Real programs against the twin: i2c-tools, C and python-periphery."""

import os
import re
import stat
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
OPENS = "[[at]]\nms = 100\nopen_string = 3\n"
DIM = """
cd /sys/class/pwm/pwmchip0/pwm0
echo 5000000 > period; echo 2500000 > duty_cycle; echo 1 > enable
"""


def test_a_c_program_meets_the_kernels_limits_and_errors(run, compiled):
    program = compiled(Path(__file__).with_name("kernel.c"), "-O1", "-D_FORTIFY_SOURCE=2", "-w")
    done = run(program, flags="--chip MPQ3367 --ff-gpio 5")
    assert re.fullmatch(r"1\d\d checks\n", done.out), done.out
    assert done.status == 0


@pytest.mark.parametrize(
    ("flags", "bus", "found"),
    [
        ("--chip MPQ3367", 1, ["38"]),
        ("--chip MPQ3364 --board adr_kohm=47 --bus 7", 7, ["39"]),
        ("--chip MP3376A --board a1=1", 1, ["2a"]),
        ("--chip MP3366", 1, []),
        ("--chip MPQ3367 --en-gpio 4", 1, []),
        (f'--chip "{ROOT}/examples/sensor/sensor.toml"', 1, ["4a"]),
    ],
)
def test_i2cdetect_finds_the_chip(run, i2c_tools, flags, bus, found):
    done = run("i2cdetect", "-y", bus, flags=flags)
    assert re.findall(r" (\w\w)\b", done.out) == found
    assert done.status == 0


def test_children_share_one_chip_even_with_no_environment(bash, i2c_tools):
    done = bash(
        "i2cset -y 1 0x28 4 0x1234 w; env -i $(command -v i2cget) -y 1 0x28 4 w;"
        "i2ctransfer -y 1 w1@0x28 5 r2; i2cdetect -l; i2cget -y 2 0x28",
        flags="--chip MP3376A",
    )
    word, status, adapter = done.out.splitlines()
    assert (word, status.split()[1], adapter.split()[0]) == ("0x1234", "0x11", "i2c-1")
    assert done.status == 1
    assert "/dev/i2c-2 does not exist: the chip is on /dev/i2c-1" in done.err


def test_a_shell_hears_of_a_refused_write(bash):
    script = f"{DIM}echo 6000000 > duty_cycle; echo $?; cat duty_cycle; awk '{{print}}' < period"
    done = bash(script)
    assert done.out.split() == ["1", "2500000", "5000000"]
    assert "Invalid argument" in done.err


def test_periphery_dims_and_hears_a_fault_through_sysfs(python):
    script = """
import time
from periphery import GPIO, I2C, PWM, I2CError
def read(register):
    messages = [I2C.Message([register]), I2C.Message([0], read=True)]
    I2C("/dev/i2c-1").transfer(0x38, messages)
    return messages[1].data[0]
began = time.monotonic()
en, ff, pwm = GPIO(17, "out"), GPIO(27, "in"), PWM(0, 0)
try:
    read(3)
except I2CError as error:
    print(error.errno)
en.write(True)
time.sleep(0.001)
pwm.frequency = 200
pwm.duty_cycle = 0.8
pwm.enable()
ff.edge = "falling"
print(hex(read(3)), ff.read(), ff.poll(0.05), ff.poll(None), ff.read(), ff.poll(0), read(2))
print(round(time.monotonic() - began, 2))
"""
    printed = python(script, flags="--chip MPQ3367 --en-gpio 17 --ff-gpio 27", scenario=OPENS)
    assert printed == ["121", "0x67 True False True False False 1", "0.1"]


def test_periphery_hears_a_fault_through_the_character_device(python):
    script = """
import time
from periphery import GPIO
began = time.time_ns()
en = GPIO("/dev/gpiochip0", "EN", "high")
ff = GPIO("/dev/gpiochip0", 27, "in", edge="both")
for _ in range(2):
    edge, time_ns = ff.read_event()
    print(edge, round((time_ns - began) / 1e9), ff.read(), ff.name)
"""
    scenario = "[[at]]\ns = 60\ntemperature_c = 175\n[[at]]\ns = 90\nrepair = true\n"
    printed = python(script, flags="--chip MPQ3367 --en-gpio 17 --ff-gpio 27", scenario=scenario)
    assert printed == ["falling 60 False FF", "rising 90 True FF"]


@pytest.mark.parametrize("wait", ["select.select([], [], [value], 5)[2]", "watch.poll(5)"])
def test_select_and_epoll_hear_of_an_edge(bash, python, wait):
    script = f"""
import select
for name, text in [("export", "3"), ("gpio3/edge", "both")]:
    with open(f"/sys/class/gpio/{{name}}", "w") as file:
        file.write(text)
value = open("/sys/class/gpio/gpio3/value", "rb", buffering=0)
watch = select.epoll()
watch.register(value, select.EPOLLPRI)
for _ in range(2):
    print(len({wait}), value.seek(0), value.read())
"""
    scenario = "[[at]]\ns = 7\ntemperature_c = 175\n"
    printed = python(script, flags="--chip MPQ3367 --ff-gpio 3", scenario=scenario)
    assert printed == ["0 0 b'1\\n'", "1 0 b'0\\n'"]


def test_out_gets_the_events_the_waves_the_light_and_the_plot(bash, tmp_path):
    done = bash(f"{DIM}sleep 0.2", flags="--chip MPQ3367 --out out", scenario=OPENS)
    assert (done.status, done.out) == (0, "")
    events = (tmp_path / "out/events.txt").read_text()
    assert "50 % at 200 Hz" in events and "string 3 is marked off as open" in events
    assert "led1_on" in (tmp_path / "out/waves.vcd").read_text()
    assert (tmp_path / "out/light.csv").read_text().count("\n") > 2
    assert (tmp_path / "out/plot.png").read_bytes().startswith(b"\x89PNG")


def test_warnings_come_afterwards_and_leave_the_status_alone(run, i2c_tools):
    done = run("i2cset", "-y", 1, 0x38, 2, 0x40, flags="--chip MPQ3364")
    assert (done.status, done.out) == (0, "")
    assert "warning" in done.err and "DISABLE_IC" in done.err


def test_a_link_to_the_bus_reaches_the_twin(python, tmp_path):
    (tmp_path / "alias").symlink_to("/dev/i2c-1")
    script = "import smbus2; print(smbus2.SMBus('alias').read_byte_data(0x38, 3))"
    assert python(script) == ["103"]


def test_a_real_i2c_device_is_not_opened_under_another_name(bash, tmp_path):
    try:
        os.mknod(tmp_path / "node", stat.S_IFCHR | 0o600, os.makedev(89, 200))  # no such adapter
    except PermissionError:
        pytest.skip("needs the right to make a device node")
    assert bash("cat node; sed p node").err.count("Permission denied") == 2
