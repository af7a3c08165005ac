"""The driver's tests. Run them in this folder: python -m pytest"""

import pytest
from backlight import Backlight
from pytest import approx

from ledtwin import Twin


@pytest.fixture
def twin():
    twin = Twin("MP3376A", strict=True)  # anything surprising that the driver does fails the test
    with twin.patched():
        yield twin


@pytest.fixture
def backlight(twin):
    twin.enable()
    backlight = Backlight()
    backlight.start(full_scale_ma=20)
    yield backlight
    backlight.close()


@pytest.mark.parametrize(("brightness", "ma"), [(1.0, 20), (0.5, 10), (0.05, 1), (0.0, 0)])
def test_brightness_sets_the_current(twin, backlight, brightness, ma):
    backlight.set_brightness(brightness)
    twin.run(ms=50)
    assert twin.led(1).average_ma == approx(ma, rel=0.01)


def test_a_fade_takes_its_time(twin, backlight):
    began = twin.now_s
    backlight.fade(1.0, seconds=1)
    assert twin.now_s - began == approx(1, abs=0.02)
    twin.run(ms=5)
    assert twin.led(8).average_ma == approx(20, rel=0.01)


def test_an_open_string_is_reported_once(twin, backlight):
    backlight.set_brightness(1.0)
    twin.run(ms=50)
    assert backlight.faults() == set()
    twin.board.open_string(3)
    twin.run(ms=50)
    assert "open string" in backlight.faults()
    assert backlight.faults() == set()


def test_a_lost_write_is_repeated(twin, backlight):
    twin.bus.fail_next(2)
    backlight.set_brightness(1.0)
    assert twin.peek("PWM") == 0x3FFF


def test_a_dead_bus_is_reported(twin, backlight):
    twin.bus.fail_next(3)
    with pytest.raises(OSError):
        backlight.set_brightness(1.0)
