"""The datasheets' worked examples and tables. Every expected value is printed in one of them."""

import pytest
from pytest import approx

from ledtwin import Twin

FAMILY = ["MPQ3367", "MP3367", "MPQ3364"]
family = pytest.mark.parametrize("chip", FAMILY)
PWM_MODE, ANALOG_MODE = {0x00: 0x26}, {0x00: 0x46}


def marked_off(twin, string):
    return any(f"string {string} is marked off" in event.text for event in twin.events)


def latched(twin):
    return any("latched off" in event.text for event in twin.events)


@pytest.mark.parametrize(
    ("chip", "parts", "address", "values"),
    [
        ("MPQ3367", {}, 0x38, [0x86, 0x28, 0x00, 0x67]),
        ("MP3367", {}, 0x38, [0x86, 0x28, 0x00, 0x67]),
        ("MPQ3364", {}, 0x38, [0x02, 0x28, 0x00, 0x67]),
        ("MPQ3364", {"adr_kohm": 47}, 0x39, [0x02]),
        ("MPQ3364", {"adr_kohm": 10}, 0x3A, [0x02]),
        ("MP3376A", {}, 0x28, [0xFFFF, 0x01CB, 0x03FF, 0x027E, 0x0000, 0x1100]),
        ("MP3376A", {"a1": 0, "a0": 1}, 0x29, [0xFFFF]),
        ("MP3376A", {"a1": 1, "a0": 1}, 0x2B, [0xFFFF]),
    ],
)
def test_addresses_and_defaults(ready, chip, parts, address, values):
    bus = ready(chip, strict=True, **parts).smbus()
    read = bus.read_word_data if chip == "MP3376A" else bus.read_byte_data
    assert [read(address, register) for register in range(len(values))] == values


@pytest.mark.parametrize(
    ("chip", "kohm", "ma"), [*((chip, 24.9, 50) for chip in FAMILY), ("MP3366", 62, 20)]
)
def test_iset_resistor(lit, chip, kohm, ma):
    twin = lit(chip, iset_kohm=kohm, strict=True)
    led = twin.led(1)
    assert (led.average_ma, led.hz, led.duty) == (approx(ma, rel=0.005), 0, 1)


@pytest.mark.parametrize(("code", "ma"), [(0xFF, 50), (0x66, 20), (0x01, 0.196)])
def test_iset_register(lit, code, ma):
    twin = lit("MP3376A", writes={0x00: code << 8 | 0xFF})
    assert twin.led(8).average_ma == approx(ma, rel=0.005)


@family
@pytest.mark.parametrize(("kohm", "khz"), [(44.2, 500), (10, 2200), (40, 550)])
def test_freq_resistor(ready, chip, kohm, khz):
    assert ready(chip, freq_kohm=kohm).board.switching_hz == approx(khz * 1e3, rel=0.005)


@pytest.mark.parametrize(
    ("chip", "write", "others", "shift", "khz"),
    [
        *((chip, "write_byte_data", 0x20, 3, [200, 400, 1000, 2200]) for chip in FAMILY),
        ("MP3376A", "write_word_data", 0x01C8, 0, [350, 500, 650, 800, 950, 1200, 1800, 2400]),
    ],
)
def test_switching_codes(ready, chip, write, others, shift, khz):
    twin = ready(chip)
    for code, expected in enumerate(khz):
        getattr(twin.smbus(), write)(twin.address, 0x01, others | code << shift)
        assert twin.board.switching_hz == expected * 1000


def test_the_mp3366_switches_at_600_khz(ready):
    assert ready("MP3366").board.switching_hz == 600_000


@family
@pytest.mark.parametrize(
    ("register", "peak_ma", "duty", "hz"),
    [(0x06, 12.5, 0.4, 200), (0x0E, 12.5, 0.4, 23_000), (0x16, 6.25, 0.8, 200)],
)
def test_mix_dimming_below_the_transfer_point(lit, chip, register, peak_ma, duty, hz):
    led = lit(chip, duty=0.10, hz=1000, writes={0x00: register}, iset_kohm=24.9).led(1)
    assert led.peak_ma == approx(peak_ma, rel=0.005)
    assert (led.duty, led.hz) == approx((duty, hz), rel=0.001)
    assert led.average_ma == approx(5, rel=0.005)


def test_the_mp3366_chops_a_quarter_of_full_scale_above_hearing(lit):
    led = lit("MP3366", duty=0.10).led(1)
    assert (led.peak_ma, led.duty) == approx((5, 0.4), rel=0.005)
    assert 23_500 <= led.hz <= 29_500


@pytest.mark.parametrize(("chip", "hysteresis"), [*((c, 0.005) for c in FAMILY), ("MP3366", 0.002)])
def test_the_transfer_point_and_its_hysteresis(lit, chip, hysteresis):
    twin, chopped = lit(chip, duty=0.1), []
    for duty in (0.249, 0.25, 0.2501 - hysteresis, 0.2499 - hysteresis):
        twin.dim(duty=duty)
        twin.run(ms=20)
        chopped.append(twin.led(1).hz > 0)
    assert chopped == [True, False, False, True]


@family
@pytest.mark.parametrize(("kohm", "peak_ma", "hz"), [(10, 12.5, 200), (36, 50, 1000), (62, 5, 0)])
def test_mix_resistor_selects_the_mode(lit, chip, kohm, peak_ma, hz):
    led = lit(chip, duty=0.10, hz=1000, mix_kohm=kohm, iset_kohm=24.9).led(1)
    assert (led.peak_ma, led.hz) == approx((peak_ma, hz), rel=0.025)


@family
def test_direct_pwm_reaches_15000_to_1(lit, chip):
    led = lit(chip, duty=1 / 15_000, writes=PWM_MODE, iset_kohm=24.9, strict=True).led(1)
    assert (led.peak_ma, led.hz, led.duty) == approx((50, 200, 1 / 15_000), rel=0.005)


@family
def test_analog_dimming_to_a_fiftieth(lit, chip):
    assert 0.9 <= lit(chip, duty=0.02, writes=ANALOG_MODE, iset_kohm=24.9).led(1).peak_ma <= 1.2


def test_the_recommended_duties_are_evenly_spaced_dac_codes(lit):
    twin = lit(writes=ANALOG_MODE)
    for n in (1, 2, 127, 128, 254, 255):
        twin.dim(duty=n / 256 + 1 / 512)
        twin.run(ms=30)
        assert twin.led(1).average_ma == approx(50 * n / 255, rel=0.001)


@pytest.mark.parametrize(
    ("chip", "register", "degrees"),
    [
        ("MPQ3367", 0xA8, [0, 60, 120, 180, 240, 300]),
        ("MP3367", 0xAA, [0, 90, 180, 270]),
        ("MPQ3364", 0xA8, [0, 90, 180, 270]),
    ],
)
def test_phase_shift(lit, chip, register, degrees):
    twin = lit(chip, duty=0.5, writes={**PWM_MODE, 0x01: register})
    leds = [twin.led(string) for string in twin.chip.strings]
    assert [led.phase_deg for led in leds if led.peak_ma] == approx(degrees, abs=0.01)


@pytest.mark.parametrize(
    ("chip", "counts"), [("MPQ3367", [6, 5, 4, 3, 2, 1]), ("MPQ3364", [4, 4, 4, 3, 2, 1])]
)
def test_channel_codes(lit, chip, counts):
    twin = lit(chip)
    for code, count in enumerate(counts):
        twin.smbus().write_byte_data(0x38, 0x01, 0x28 | code)
        twin.run(ms=5)
        assert [n for n in twin.chip.strings if twin.led(n).peak_ma] == list(range(1, count + 1))


def test_the_mp3376a_output_rates_and_transfer_points(lit):
    twin = lit("MP3376A", duty=0.05, hz=700)
    khz = [0.12, 0.24, 0.4, 0.8, 1, 2, 4, 10, 14, 18, 22, 26, 29, 33, 37, 0.7]
    for code, expected in enumerate(khz):
        point = [0.0625, 0.125, 0.25, 0.5][code % 4]
        twin.smbus().write_word_data(0x28, 0x03, 0x0240 | code << 2 | code % 4)
        twin.run(ms=20)
        led = twin.led(1)
        assert (led.hz, led.duty) == approx((expected * 1000, 0.05 / point), rel=0.001)
        assert led.peak_ma == approx(50 * point, abs=0.06)


def test_the_mp3376a_scales_a_register_duty_by_adim(lit):
    twin = lit("MP3376A", duty=0, writes={0x01: 0x019B, 0x02: 0x0200, 0x04: 0x2000})
    assert twin.led(1).average_ma == approx(12.5, rel=0.005)


@pytest.mark.parametrize(("code", "step_us"), list(enumerate([2, 4, 8, 16, 32, 64, 128])))
def test_the_mp3376a_ramps_0_049_ma_a_step(lit, code, step_us):
    twin = lit("MP3376A", duty=0, writes={0x01: 0x019B, 0x04: 0x3FFF})
    twin.smbus().write_word_data(0x28, 0x03, code << 8 | 0x7E)
    twin.smbus().write_word_data(0x28, 0x04, 0x0800)
    before = twin.led(1).peak_ma
    twin.run(us=500 * step_us)
    assert before - twin.led(1).peak_ma == approx(500 * 0.049, rel=0.005)


@pytest.mark.parametrize(
    ("chip", "writes", "ms"),
    [*((chip, {}, 7.7) for chip in FAMILY), ("MP3366", {}, 3.2), ("MP3376A", {1: 0x01CD}, 1.8)],
)
def test_short_string_timer(lit, chip, writes, ms):
    twin = lit(chip, writes=writes)
    twin.board.short_leds(2, count=4)
    assert twin.run_until(lambda: marked_off(twin, 2)) == approx(ms / 1000, rel=0.01)
    assert twin.led(1).duty == 1


@family
@pytest.mark.parametrize(
    ("options", "trips"),
    [
        ({"writes": {0x01: 0x08}}, True),  # 2.5 V
        ({"writes": {0x01: 0x68}}, False),  # 10 V
        ({"sth_kohm": 20}, True),  # 3.6 V
        ({"sth_kohm": 50}, False),  # 9 V
    ],
)
def test_short_threshold_against_two_shorted_leds(lit, chip, options, trips):
    twin = lit(chip, **options)
    twin.board.short_leds(2, count=2)
    twin.run(ms=20)
    assert twin.fault is trips


@family
def test_an_open_string_retries_and_ff_is_released_750_us_after_it_returns(lit, chip):
    twin = lit(chip)
    twin.board.open_string(3)
    twin.run(ms=50)
    assert (twin.fault, twin.peek("FT_LEDO"), twin.led(3).average_ma) == (True, 1, 0)
    twin.board.repair()
    assert twin.run_until(lambda: twin.led(3).duty == 1) <= 510e-6
    assert twin.run_until(lambda: not twin.fault) == approx(750e-6)


@pytest.mark.parametrize(
    ("chip", "register", "ms"), [("MPQ3367", 0, 20), ("MP3367", 0x40, 40), ("MPQ3364", 0, 40)]
)
def test_a_grounded_cathode_latches_after_the_comp_timer(lit, chip, register, ms):
    twin = lit(chip, writes={0x02: register})
    twin.board.ground_cathode(3)
    twin.run_until(lambda: twin.board.inputs["comp_sat_i"], timeout_ms=10)
    assert twin.run_until(lambda: latched(twin)) == approx(ms / 1000)
    assert twin.peek("FT_LEDG") == 1


@pytest.mark.parametrize(("chip", "second"), [("MPQ3367", 0x08), ("MP3367", 0), ("MPQ3364", 0)])
def test_an_output_short_latches_and_only_the_mpq3367_keeps_its_flag(lit, chip, second):
    twin = lit(chip)
    twin.board.short_output()
    twin.run(ms=1)
    assert [twin.smbus().read_byte_data(0x38, 0x02) for _ in range(2)] == [0x08, second]
    assert twin.fault


@pytest.mark.parametrize(("chip", "khz"), [*((chip, 400) for chip in FAMILY), ("MP3376A", 800)])
def test_a_shorted_inductor_latches_in_five_cycles(lit, chip, khz):
    twin = lit(chip)
    twin.board.short_inductor()
    assert 4 <= twin.run_until(lambda: twin.peek("FT_OCP")) * khz * 1000 <= 5.001


@pytest.mark.parametrize(
    ("chip", "limit"), [*((chip, 170) for chip in FAMILY), ("MP3366", 150), ("MP3376A", 150)]
)
def test_thermal_shutdown_with_20_degrees_of_hysteresis(lit, chip, limit):
    twin, shining = lit(chip), []
    for celsius in (limit - 1, limit + 1, limit - 19, limit - 21):
        twin.board.set_temperature(celsius)
        twin.run(ms=30)
        shining.append(twin.led(1).average_ma > 0)
    assert shining == [True, False, False, True]


def test_derating_runs_from_140_degrees_to_10_ma_at_170(lit):
    twin, currents = lit(), []
    for celsius in (140, 169.99):
        twin.board.set_temperature(celsius)
        twin.run(ms=10)
        currents.append(twin.led(1).average_ma)
    assert currents == approx([50, 10], rel=0.005)
    assert "derating" in twin.assumptions_used


@pytest.mark.parametrize(("code", "volts"), [(1, 31), (2, 37.5)])
def test_the_mp3376a_ovp_codes(lit, code, volts):
    twin = lit("MP3376A", writes={0x01: code << 8 | 0xCB})
    twin.board.open_string(1)
    twin.run_until(lambda: twin.peek("FT_OVP"))
    assert twin.board.vout_v == approx(volts, rel=0.005)


def test_the_mp3366_stays_off_with_all_strings_open_until_en_is_reset(lit):
    twin = lit("MP3366")
    for string in range(1, 7):
        twin.board.open_string(string)
    twin.run(ms=50)
    twin.board.repair()
    twin.run(ms=50)
    assert (twin.fault, twin.led(1).average_ma) == (None, 0)
    twin.disable()
    twin.enable()
    twin.run(ms=60)
    assert twin.led(1).average_ma == approx(20, rel=0.005)


def test_the_mp3376a_burns_its_defaults_in_400_ms(ready):
    twin = ready("MP3376A", strict=True, allow=["burn"])
    twin.board.set_vin(9)
    for register, word in [(0x00, 0x66FF), (0x02, 0x0BFF), (0x02, 0x0FFF)]:
        twin.smbus().write_word_data(0x28, register, word)
    assert twin.run_until(lambda: not twin.peek("OTPEN")) == approx(0.4, abs=1e-4)
    twin.disable()
    twin.enable()
    assert (twin.peek("ISET"), twin.peek("TIME")) == (0x66, 1)


@pytest.mark.parametrize(
    ("assume", "lit"), [({}, False), ({"mark_off_on_disable": "forgotten"}, True)]
)
def test_a_shorted_string_of_the_mp3376a_stays_off_until_a_restart(assume, lit):
    twin = Twin("MP3376A", assume=assume)
    twin.enable()
    twin.dim(hz=200, duty=1.0)
    twin.run(ms=60)
    twin.board.short_leds(1, 3)
    twin.run(ms=10)
    assert marked_off(twin, 1)
    twin.board.repair(1)
    for channels in (0xFE, 0xFF):
        twin.smbus().write_word_data(0x28, 0x00, 0xFF00 | channels)
    twin.run(ms=10)
    assert (twin.led(1).peak_ma > 1) == lit
    assert "mark_off_on_disable" in twin.assumptions_used
