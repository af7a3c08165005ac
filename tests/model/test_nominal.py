"""The model as the typical chip. Every expected value is a datasheet's literal."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from ledtwin.chip import load_chip
from ledtwin.logic.nominal import NominalModel
from ledtwin.units import MS, NEVER, US


def powered(name="MPQ3367", period_ns=0, high_ns=1, **assume):
    nominal = NominalModel(load_chip(name, assume=assume))
    nominal.dim(period_ns, high_ns)
    nominal.set("vin_ok_i", 1)
    nominal.set("en_i", 1)
    return nominal


def running(name="MPQ3367", period_ns=0, high_ns=1, **assume):
    nominal = powered(name, period_ns, high_ns, **assume)
    run(nominal, 30 * MS)
    return nominal


def run(nominal, ns):
    nominal.advance(nominal.now + ns)


def pin(nominal, name):
    return nominal.outputs().pins[name]


def time_until(nominal, name, value):
    began = nominal.now
    while pin(nominal, name) != value:
        assert nominal.next_event != NEVER
        nominal.advance(nominal.next_event)
    return nominal.now - began


def write(nominal, *data, address=0x38):
    nominal.bus_start()
    acknowledged = [nominal.bus_write(byte) for byte in (address << 1, *data)]
    nominal.bus_stop()
    return all(acknowledged)


def read(nominal, register, count=1, address=0x38):
    write(nominal, register, address=address)
    nominal.bus_start()
    nominal.bus_write(address << 1 | 1)
    data = [nominal.bus_read(acknowledge=index < count - 1) for index in range(count)]
    nominal.bus_stop()
    return data


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("MPQ3367", [0x86, 0x28, 0x00, 0x67]),
        ("MP3367", [0x86, 0x28, 0x00, 0x67]),
        ("MPQ3364", [0x02, 0x28, 0x00, 0x67]),
        ("MP3376A", [0xFFFF, 0x01CB, 0x03FF, 0x027E, 0x0000, 0x1100]),
    ],
)
def test_registers_start_at_their_defaults(name, words):
    assert [running(name).peek(address) for address in range(len(words))] == words


def test_start_up_takes_500_us_and_the_bus_waits_for_it():
    nominal = powered()
    assert pin(nominal, "pmos_on_o") == 1
    assert not write(nominal, 0x00)
    assert time_until(nominal, "led_fb_o", 0x3F) == 500 * US
    assert write(nominal, 0x00)


def test_mix_mode_chops_a_quarter_of_full_scale_below_the_transfer_point():
    nominal = running(period_ns=5 * MS, high_ns=500 * US)
    sink = nominal.outputs().sinks[0]
    assert (pin(nominal, "level_o"), sink.period_ns, sink.share) == (64, 5 * MS, approx(0.4))


def test_the_transfer_point_has_half_a_percent_of_hysteresis():
    nominal, kinds = running(), []
    for high_us in (300, 247, 244, 247, 250):
        nominal.dim(MS, high_us * US)
        run(nominal, 5 * MS)
        kinds.append(nominal.outputs().sinks[0].kind)
    assert kinds == ["on", "on", "chopped", "chopped", "on"]


def test_six_channels_are_shifted_by_60_degrees():
    nominal = running(period_ns=5 * MS, high_ns=500 * US)
    write(nominal, 0x01, 0xA8)
    sinks = nominal.outputs().sinks
    lags = [360 * (sink.origin_ns - sinks[0].origin_ns) / sink.period_ns for sink in sinks]
    assert lags == approx([0, 60, 120, 180, 240, 300], abs=0.01)


@pytest.mark.parametrize(("name", "ms"), [("MPQ3367", 7.7), ("MP3366", 3.2), ("MP3376A", 2.7)])
def test_a_short_string_is_marked_off_after_its_timer(name, ms):
    nominal = running(name)
    live = pin(nominal, "led_fb_o")
    nominal.set("led_high_i", 0b100)
    assert time_until(nominal, "led_fb_o", live & ~0b100) == approx(ms * MS, abs=2)


def test_the_short_timer_counts_only_on_time():
    nominal = running(period_ns=50 * US, high_ns=10 * US)
    write(nominal, 0x00, 0xA6)
    nominal.set("led_high_i", 1)
    assert time_until(nominal, "ff_oe_o", 1) == approx(5 * 7.7 * MS, abs=50 * US)


def test_a_repaired_string_returns_and_ff_follows_750_us_later():
    nominal = running()
    nominal.set("led_high_i", 1)
    run(nominal, 100 * MS)
    assert nominal.next_event == NEVER
    nominal.set("led_high_i", 0)
    assert time_until(nominal, "led_fb_o", 0x3F) <= 510 * US
    assert time_until(nominal, "ff_oe_o", 0) == 750 * US
    assert read(nominal, 0x02) + read(nominal, 0x02) == [0x02, 0x00]


def test_all_strings_short_takes_480_ms_and_needs_sen():
    nominal = running()
    nominal.set("led_high_i", 0x3F)
    assert nominal.next_event == NEVER
    write(nominal, 0x02, 0x80)
    assert time_until(nominal, "boost_en_o", 0) == 480 * MS


@pytest.mark.parametrize(("name", "second_read"), [("MPQ3367", 0x20), ("MP3367", 0x00)])
def test_a_saturated_comp_latches_off_after_20_ms(name, second_read):
    nominal = running(name)
    nominal.set("comp_sat_i", 1)
    assert time_until(nominal, "pmos_on_o", 0) == 20 * MS
    assert read(nominal, 0x02) + read(nominal, 0x02) == [0x20, second_read]


def test_five_cycles_of_over_current_latch_off():
    nominal = running()
    nominal.set("ocp_i", 1)
    assert time_until(nominal, "pmos_on_o", 0) == 5 * 2500


def test_the_mp3366_stays_off_once_all_strings_are_open():
    nominal = running("MP3366")
    for name, value in (("led_low_i", 0x3F), ("ovp_i", 1), ("ovp_i", 0), ("led_low_i", 0)):
        nominal.set(name, value)
        run(nominal, 2 * MS)
    assert (pin(nominal, "led_fb_o"), pin(nominal, "boost_en_o")) == (0, 0)


def test_the_mp3376a_ramps_one_code_in_8_us():
    nominal = running("MP3376A")
    write(nominal, 0x02, 0xFF, 0x01, address=0x28)
    assert time_until(nominal, "level_o", 0x1FF) == 512 * 8 * US


def test_a_burn_takes_400_ms_and_outlives_a_reset():
    nominal = running("MP3376A")
    nominal.set("vin_prog_i", 1)
    for data in ((0x00, 0xFF, 0x80), (0x02, 0xFF, 0x0B), (0x02, 0xFF, 0x0F)):
        write(nominal, *data, address=0x28)
    run(nominal, 400 * MS - 1)
    assert nominal.peek(0x02) == 0x0FFF
    run(nominal, 1)
    nominal.set("en_i", 0)
    assert [nominal.peek(address) for address in (0, 2, 5)] == [0x80FF, 0x03FF, 0x1120]


def test_steady_dimming_costs_no_events_and_a_stuck_pin_still_times_out():
    nominal = running(period_ns=50 * US, high_ns=25 * US)
    assert nominal.next_event == NEVER
    run(nominal, 3600_000 * MS)
    nominal.dim(0, 0)
    assert time_until(nominal, "level_o", 0) == approx(20 * MS, abs=50 * US)


STEPS = st.lists(
    st.tuples(
        st.sampled_from(["led_high_i", "led_low_i", "ovp_i", "hot_i", "en_i", "dim", "write"]),
        st.integers(0, 255),
        st.integers(1, 12 * MS),
    ),
    max_size=12,
)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(STEPS)
def test_leaving_out_edges_changes_nothing(steps):
    """Setting a pin to the value it has wakes the model, so one of the two sees many more edges."""

    def history(slices):
        nominal = running(period_ns=500 * US, high_ns=60 * US)
        for name, value, ns in steps:
            if name == "dim":
                nominal.dim(500 * US, value * 2 * US)
            elif name == "write":
                write(nominal, 0x00, value)
            else:
                nominal.set(name, value & (0x3F if name.startswith("led") else 1))
            began = nominal.now
            for index in range(1, slices + 1):
                nominal.advance(began + ns * index // slices)
                nominal.set("vin_ok_i", 1)
        return [(change.closes, change.values) for change in nominal.take_changes()]

    assert history(1) == history(37)
