"""The C driver's tests, through ctypes. Run them in this folder: python -m pytest"""

import ctypes
import errno
import subprocess
import sys
from ctypes import CFUNCTYPE, c_int, c_size_t, c_uint8, c_uint32, c_void_p
from pathlib import Path

import pytest
from pytest import approx
from smbus2 import i2c_msg

from ledtwin import Twin

OPEN, SHORT, HOT, LATCHED = 1, 2, 4, 8


class Port(ctypes.Structure):
    """struct backlight_port"""

    _fields_ = (
        ("i2c", CFUNCTYPE(c_int, c_uint8, c_void_p, c_size_t, c_void_p, c_size_t)),
        ("set_enable", CFUNCTYPE(None, c_int)),
        ("set_pwm", CFUNCTYPE(None, c_uint32, c_uint32)),
        ("delay_us", CFUNCTYPE(None, c_uint32)),
    )


@pytest.fixture(scope="session")
def driver(tmp_path_factory):
    build = tmp_path_factory.mktemp("build")
    with (build / "mpq3367.h").open("w") as header:
        export = [sys.executable, "-m", "ledtwin_flow", "export", "MPQ3367", "--format", "c"]
        subprocess.run(export, stdout=header, check=True)
    source, library = Path(__file__).with_name("backlight.c"), build / "backlight.so"
    flags = ["-std=c99", "-Wall", "-Wextra", "-Werror", "-shared", "-fPIC"]
    subprocess.run(["cc", *flags, "-I", build, source, "-o", library], check=True)
    return ctypes.CDLL(str(library))


@pytest.fixture
def twin():
    twin = Twin("MPQ3367")
    yield twin
    assert twin.warnings == []  # rather than strict=True: an exception cannot pass through C


@pytest.fixture
def port(twin):
    bus = twin.smbus()

    def i2c(address, out, out_count, into, in_count):
        write = i2c_msg.write(address, ctypes.string_at(out, out_count))
        read = i2c_msg.read(address, in_count)
        try:
            bus.i2c_rdwr(*([write, read] if in_count else [write]))
        except OSError as error:
            return -error.errno
        ctypes.memmove(into, bytes(read), in_count)
        return 0

    functions = (
        i2c,
        lambda high: twin.enable() if high else twin.disable(),
        lambda hz, permille: twin.dim(hz=hz, duty=permille / 1000),
        lambda us: twin.run(us=us),
    )
    kinds = (kind for _, kind in Port._fields_)
    return ctypes.pointer(Port(*(kind(f) for kind, f in zip(kinds, functions, strict=True))))


def test_low_brightness_is_silent_and_phase_shifted(twin, driver, port):
    assert driver.backlight_start(port) == 0
    driver.backlight_set(port, 100)
    twin.run(ms=50)
    assert twin.led(1).average_ma == approx(5, rel=0.01)
    assert twin.led(1).hz == approx(23_000, rel=0.001)
    assert twin.led(2).phase_deg == approx(60, abs=0.1)


def test_a_restart_ends_a_latch(twin, driver, port):
    driver.backlight_start(port)
    driver.backlight_set(port, 1000)
    twin.run(ms=50)
    twin.board.short_output()
    twin.run(ms=1)
    assert driver.backlight_faults(port) == LATCHED
    twin.board.repair()
    assert driver.backlight_start(port) == 0
    twin.run(ms=50)
    assert driver.backlight_faults(port) == 0
    assert twin.led(1).average_ma == approx(50, rel=0.01)


def test_a_bus_error_comes_back(twin, driver, port):
    twin.bus.fail_next(errno=errno.ETIMEDOUT)
    assert driver.backlight_start(port) == -errno.ETIMEDOUT
