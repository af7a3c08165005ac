"""patched(): it reaches a driver however that imported its tools, and leaves nothing behind."""

import subprocess
import sys
import threading
import time
from types import ModuleType

import pytest
import smbus2
from pytest import approx

from ledtwin import Clock, I2cBus

REAL = dict(vars(time)), dict(vars(smbus2.SMBus))
EARLY = """
from smbus2 import SMBus as Bus
from time import monotonic, sleep as nap

class Chip(Bus):
    def read_byte_data(self, register):
        return super().read_byte_data(0x38, register)

def identify():
    began = monotonic()
    nap(3600)
    with Bus(1) as bus:
        return bus.read_byte_data(0x38, 3), monotonic() - began

def wait(first=nap, *, second=nap):
    first(1000)
    second(2000)
"""


def imported(source):
    module = ModuleType("driver")
    exec(source, vars(module))
    return module


def test_smbus_and_time_reach_the_twin(ready):
    twin = ready()
    with twin.patched():
        wall = time.time()
        time.sleep(86_400)
        assert time.monotonic() == time.perf_counter() == twin.now_s == 86_400.002
        assert time.time() - wall == approx(86_400)
        assert smbus2.SMBus("/dev/i2c-7").read_byte_data(0x38, 0x03) == 0x67


def test_names_imported_before_the_patch_reach_it_too(ready):
    driver, twin = imported(EARLY), ready()
    with twin.patched():
        assert driver.identify() == (0x67, approx(3600.0004))
        assert driver.Chip(1).read_byte_data(0x00) == 0x86
        driver.wait()
    assert twin.now_s == approx(6600, abs=0.01)


def test_everything_is_restored_even_after_an_error(ready):
    before = imported(EARLY)
    with pytest.raises(KeyError), ready().patched():
        during = imported(EARLY)
        raise KeyError
    assert (vars(time), vars(smbus2.SMBus)) == REAL
    for driver in (before, during):
        assert driver.nap is driver.wait.__defaults__[0] is REAL[0]["sleep"]
        assert driver.wait.__kwdefaults__["second"] is REAL[0]["sleep"]


def test_what_a_driver_keeps_from_one_patch_serves_the_next(ready):
    first, second = ready(), ready("MPQ3364")
    with first.patched():
        kept_bus, kept_sleep = smbus2.SMBus(1), time.sleep
    kept_sleep(0.001)
    assert first.now_s == 0.002
    kept_bus.close()
    kept_bus.open(1)
    assert kept_bus.read_byte_data(0x38, 0x00) == 0x86
    with second.patched():
        kept_sleep(100)
        assert kept_bus.read_byte_data(0x38, 0x00) == 0x02
    assert second.now_s > 100


def test_numbered_buses_nest(ready):
    clock = Clock()
    one = ready(bus=I2cBus(number=1, clock=clock))
    two = ready("MPQ3364", bus=I2cBus(number=2, clock=clock))
    with one.patched(), two.patched():
        assert [smbus2.SMBus(n).read_byte_data(0x38, 0x00) for n in (1, 2)] == [0x86, 0x02]
        with pytest.raises(FileNotFoundError, match="i2c-3"):
            smbus2.SMBus(3)


def test_a_loop_that_only_watches_the_clock_ends(ready):
    twin = ready()
    with twin.patched():
        while time.monotonic() < 0.01:
            pass
    assert twin.now_s == approx(0.01, abs=2e-5)


def test_the_standard_library_and_other_threads_keep_real_time(ready):
    twin = ready()
    with twin.patched():
        subprocess.run([sys.executable, "-c", "pass"], timeout=60, check=True)
        thread = threading.Thread(target=lambda: time.sleep(0.001))
        thread.start()
        thread.join()
    assert twin.now_s == 0.002
