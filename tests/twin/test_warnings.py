"""Warnings, the assumptions used, and impossible input."""

from contextlib import suppress

import pytest

from ledtwin import I2cBus, InputError, Twin, TwinWarning


def call(method, *args):
    return lambda twin: getattr(twin.smbus(), method)(twin.address, *args)


def dim(hz, duty):
    return lambda twin: (twin.dim(hz=hz, duty=duty), twin.run(ms=60))


def too_early(twin):
    twin.disable()
    twin.enable()
    twin.run(us=400)
    with suppress(OSError):
        twin.smbus().read_byte(twin.address)


CASES = [
    ("not_ready", "500 µs", "MPQ3367", {}, too_early),
    ("not_ready", "2 ms", "MP3376A", {}, too_early),
    ("reserved_code", "MODE = 3", "MP3367", {}, call("write_byte_data", 0x00, 0xE6)),
    ("reserved_code", "OVP = 3", "MP3376A", {}, call("write_word_data", 0x01, 0x03CB)),
    ("overridden", "mix_kohm", "MPQ3364", {"mix_kohm": 36}, call("write_byte_data", 0x00, 0x42)),
    ("overridden", "FSW", "MPQ3367", {"sync_khz": 500}, call("write_byte_data", 0x01, 0x30)),
    ("overridden", "TH_S", "MPQ3367", {"sth_kohm": 30}, call("write_byte_data", 0x01, 0x48)),
    ("lone_byte", "dropped", "MP3376A", {}, call("write_byte_data", 0x04, 0x12)),
    ("lone_byte", "read", "MP3376A", {}, call("read_byte_data", 0x05)),
    ("auto_increment", "read", "MPQ3367", {}, call("read_i2c_block_data", 0x00, 4)),
    ("auto_increment", "write", "MPQ3367", {}, call("write_word_data", 0x00, 0x8686)),
    ("no_register", "0x04", "MPQ3367", {}, call("read_byte_data", 0x04)),
    ("no_register", "read-only", "MPQ3367", {}, call("write_byte_data", 0x03, 0)),
    ("disable", "DISABLE_IC", "MPQ3364", {}, call("write_byte_data", 0x02, 0x40)),
    ("burn", "OTPMD", "MP3376A", {}, call("write_word_data", 0x02, 0x0BFF)),
    ("burn", "OTPEN", "MP3376A", {}, call("write_word_data", 0x02, 0x07FF)),
    ("dim_rate", "60 Hz", "MP3366", {}, dim(60, 0.5)),
    ("dim_rate", "25 kHz", "MP3367", {}, dim(25_000, 0.5)),
    ("dim_rate", "2 kHz in mix mode", "MPQ3367", {}, dim(5000, 0.5)),
    ("on_time", "1.5 µs", "MP3376A", {}, dim(20_000, 0.005)),
    ("on_time", "333 ns", "MPQ3367", {"mix_kohm": 36}, dim(20_000, 0.005)),
    ("regulation", "over-voltage", "MP3376A", {"leds": 12}, dim(200, 1)),
    ("regulation", "below its input", "MP3366", {"leds": 2, "vin_v": 12, "ovp_v": 20}, dim(200, 1)),
    ("regulation", "can deliver", "MPQ3367", {"vin_v": 4}, dim(200, 1)),
]


@pytest.mark.parametrize(("kind", "words", "chip", "parts", "act"), CASES)
def test_a_cause_warns_once_and_raises_when_strict(ready, kind, words, chip, parts, act):
    twin = ready(chip, **parts)
    act(twin)
    act(twin)
    assert [(w.kind, words in w.text) for w in twin.warnings] == [(kind, True)]
    with pytest.raises(TwinWarning, match=words):
        act(ready(chip, strict=True, **parts))


def test_a_bus_that_is_too_fast_warns(ready):
    twin = ready(bus=I2cBus(khz=1000))
    twin.smbus().write_quick(0x38)
    assert [warning.kind for warning in twin.warnings] == ["bus_rate"]


@pytest.mark.parametrize("chip", ["MPQ3367", "MP3367", "MPQ3364", "MP3366", "MP3376A"])
def test_ordinary_use_and_a_fault_give_no_warning(lit, chip):
    twin = lit(chip, hz=2000)
    for duty in (0.02, 1, 0.3, 0, 0.9):
        twin.dim(duty=duty)
        twin.run(ms=40)
    twin.board.open_string(2)
    twin.run(ms=50)
    assert twin.warnings == []


def test_fast_dim_is_fine_in_direct_pwm_and_so_is_keeping_an_overridden_field(lit):
    twin = lit(duty=0.5, hz=20_000, mix_kohm=36, writes={0x00: 0x06})
    assert twin.warnings == []


def test_a_strict_twin_finishes_the_transfer_and_goes_on(ready):
    twin = ready(strict=True)
    with pytest.raises(TwinWarning):
        twin.smbus().write_byte_data(0x38, 0x01, 0x2F)
    assert twin.smbus().read_byte_data(0x38, 0x01) == 0x2F


def test_an_assumption_can_be_changed_and_is_listed_once_used(ready):
    twin = ready("MP3376A", assume={"word_order": "high_first", "auto_increment": True})
    assert {"word_order", "auto_increment", "dac_code"}.isdisjoint(twin.assumptions_used)
    assert twin.smbus().read_i2c_block_data(0x28, 0x01, 4) == [0x01, 0xCB, 0x03, 0xFF]
    assert {"word_order", "auto_increment", "start_up"} <= set(twin.assumptions_used)
    assert twin.warnings == []


def test_peek_clears_nothing_and_takes_no_time(lit):
    twin = lit("MP3367")
    twin.board.short_output()
    twin.run(ms=1)
    before = twin.now_s, twin.events
    assert [twin.peek(name) for name in ("FT_UVP", "ft_uvp", 0x02, "FAULT")] == [1, 1, 8, 8]
    assert (twin.now_s, twin.events) == before


@pytest.mark.parametrize(
    ("named", "act"),
    [
        ("duty", lambda twin: twin.dim(hz=200, duty=1.5)),
        ("duty", lambda twin: twin.dim(hz=200, duty=float("nan"))),
        ("hz", lambda twin: twin.dim(hz=-200, duty=0.5)),
        ("hz", lambda twin: twin.dim(duty=0.5)),
        ("string", lambda twin: twin.led(7)),
        ("string", lambda twin: twin.led(0)),
        ("string", lambda twin: twin.board.open_string(7)),
        ("ms", lambda twin: twin.run(ms=-1)),
        ("^s ", lambda twin: twin.run(s=float("inf"))),
        ("us", lambda twin: twin.run(us="5")),
        ("ms=", lambda twin: twin.run()),
        ("condition", lambda twin: twin.run_until(twin.fault)),
        ("timeout_ms", lambda twin: twin.run_until(bool, timeout_ms=-1)),
        ("FT_LEDO", lambda twin: twin.peek("FT_LEDOO")),
        ("name", lambda twin: twin.peek(4)),
        ("count", lambda twin: twin.bus.fail_next(-1)),
        ("from_s", lambda twin: twin.plot(from_s=1)),
        ("mix_kohm", lambda _: Twin("MPQ3367", mix_kohm=22)),
        ("adr_kohm", lambda _: Twin("MPQ3367", adr_kohm=47)),
        ("a0", lambda _: Twin("MPQ3364", a0=1)),
        ("no I2C", lambda _: Twin("MP3366").smbus()),
        ("MPQ3367", lambda _: Twin("MPQ3376")),
        ("word_order", lambda _: Twin("MP3376A", assume={"word_order": "big"})),
        ("allow", lambda _: Twin("MP3376A", allow=["burns"])),
        ("bus", lambda twin: Twin("MP3376A", bus=twin.smbus())),
    ],
)
def test_impossible_input_names_its_argument(named, act):
    with pytest.raises(InputError, match=named):
        act(Twin("MPQ3367"))
