"""Each physical fault trips its own protection in the chip's logic, and no other."""

import pytest
from pytest import approx

from board.rig import CHIPS, FAMILY, Rig
from ledtwin.units import NEVER

# What a fault leaves: the flags, and whether the other strings stay lit.
STRING_OFF, ALL_OFF = True, False
OUTCOMES = {
    "open_string": ({"FT_LEDO"}, STRING_OFF),
    "short_leds": ({"FT_LEDS"}, STRING_OFF),
    "ground_cathode": ({"FT_LEDG"}, ALL_OFF),
    "short_output": ({"FT_UVP"}, ALL_OFF),
    "short_inductor": ({"FT_OCP"}, ALL_OFF),
    "set_temperature": ({"FT_OTP"}, ALL_OFF),
    "set_vin": (set(), ALL_OFF),
}
ARGUMENTS = {
    "open_string": [3],
    "short_leds": [3, 4],
    "ground_cathode": [3],
    "set_temperature": [175],
    "set_vin": [2],
}
MP3376A_OUTCOMES = OUTCOMES | {
    "open_string": ({"FT_LEDO", "FT_OVP"}, STRING_OFF),
    "ground_cathode": ({"FT_LEDO", "FT_OVP"}, STRING_OFF),
    "short_output": ({"FT_OCP"}, ALL_OFF),
}
MP3366_OUTCOMES = {fault: (set(), rest) for fault, (_, rest) in MP3376A_OUTCOMES.items()}
NEEDS_RESTART = {
    **{name: {"ground_cathode", "short_output", "short_inductor"} for name in FAMILY},
    "MP3366": set(),
    "MP3376A": set(OUTCOMES) - {"set_temperature", "set_vin"},
}


def is_lit(rig, string):
    return rig.board.average_ma(string) > 1


@pytest.mark.parametrize("duty", [1, 0.4, 0.1])
@pytest.mark.parametrize("fault", OUTCOMES)
@pytest.mark.parametrize("name", CHIPS)
def test_a_fault_trips_its_protection_and_is_repaired(name, fault, duty):
    rig = Rig(name, duty)
    every, before_v = list(rig.chip.strings), rig.board.vout_v
    assert rig.board.regulating and rig.live == every and not rig.flags

    getattr(rig.board, fault)(*ARGUMENTS.get(fault, []))
    rig.run(100)
    outcomes = {"MP3366": MP3366_OUTCOMES, "MP3376A": MP3376A_OUTCOMES}.get(name, OUTCOMES)
    flags, others_lit = outcomes[fault]
    if (name, fault, duty) == ("MP3376A", "ground_cathode", 1):  # the current limit comes first
        assert not rig.flags and not rig.board.regulating
        return
    assert rig.flags == flags
    assert is_lit(rig, 1) == others_lit
    if others_lit:
        assert rig.live == [n for n in every if n != 3] and rig.board.regulating
        assert rig.board.next_event == NEVER

    rig.board.repair()
    rig.run(40)
    assert (rig.live != every) == (fault in NEEDS_RESTART[name])
    if rig.live != every:
        rig.restart()
    assert rig.live == every and rig.board.vout_v == approx(before_v)


@pytest.mark.parametrize("name", CHIPS)
def test_one_shorted_led_stays_below_the_threshold(name):
    rig = Rig(name)
    rig.board.short_leds(2, count=1)
    rig.run(50)
    assert 3 < rig.board.led_v(2) < 5 and 2 in rig.live


@pytest.mark.parametrize("name", CHIPS)
def test_unused_channels_are_no_fault(name):
    rig = Rig(name, strings=3)
    assert rig.live == [1, 2, 3] and rig.board.regulating and not rig.flags
    assert rig.board.peak_ma(4) == 0


def test_with_every_string_open_the_output_hiccups_slowly_and_never_latches():
    rig = Rig("MPQ3367")
    for string in rig.chip.strings:
        rig.board.open_string(string)
    rig.run(20_000)
    assert rig.flags == {"FT_LEDO"} and 37 < rig.board.vout_v < 42.1
    assert rig.events < 1000
    rig.board.repair()
    rig.run(5)
    assert rig.live == [1, 2, 3, 4, 5, 6] and rig.board.regulating
