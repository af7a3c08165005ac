"""Tests of ../../python_driver that need only /dev/i2c-1: on a board, the twin or a design.

ledtwin exec --chip MP3376A -- pytest driver_tests
ledtwin exec --chip MP3376A --stub -- pytest driver_tests
"""

from time import monotonic, sleep

import pytest
from backlight import Backlight
from smbus2 import SMBus


def register(address):
    with SMBus(1) as bus:
        return bus.read_word_data(0x28, address)


@pytest.fixture(scope="module")
def backlight():
    backlight = Backlight()
    backlight.start(full_scale_ma=20)
    yield backlight
    backlight.close()


def test_start_sets_the_current_and_keeps_every_string(backlight):
    assert register(0x00) == 102 << 8 | 0xFF


def test_a_fade_takes_its_time_and_ends_at_full_duty(backlight):
    began = monotonic()
    backlight.fade(1.0, seconds=0.02)
    assert 0.02 <= monotonic() - began < 0.04
    assert register(0x04) == 0x3FFF


def test_a_sound_board_has_no_fault(backlight):
    sleep(0.01)
    assert backlight.faults() == set()
