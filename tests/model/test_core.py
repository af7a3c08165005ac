"""The model as the typical chip. Every expected value is a datasheet's literal."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from ledtwin.chip import load_chip
from ledtwin.logic.core import Core
from ledtwin.units import MS, NEVER, US


def powered(name="MPQ3367", period_ns=0, high_ns=1, **assume):
    core = Core(load_chip(name, assume=assume))
    core.dim(period_ns, high_ns)
    core.set("vin_ok_i", 1)
    core.set("en_i", 1)
    return core


def running(name="MPQ3367", period_ns=0, high_ns=1, **assume):
    core = powered(name, period_ns, high_ns, **assume)
    run(core, 30 * MS)
    return core


def run(core, ns):
    core.advance(core.now + ns)


def pin(core, name):
    return core.outputs().pins[name]


def time_until(core, name, value):
    began = core.now
    while pin(core, name) != value:
        assert core.next_event != NEVER
        core.advance(core.next_event)
    return core.now - began


def write(core, *data, address=0x38):
    core.bus_start()
    acknowledged = [core.bus_write(byte) for byte in (address << 1, *data)]
    core.bus_stop()
    return all(acknowledged)


def read(core, register, count=1, address=0x38):
    write(core, register, address=address)
    core.bus_start()
    core.bus_write(address << 1 | 1)
    data = [core.bus_read(acknowledge=index < count - 1) for index in range(count)]
    core.bus_stop()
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
    core = powered()
    assert pin(core, "pmos_on_o") == 1
    assert not write(core, 0x00)
    assert time_until(core, "led_fb_o", 0x3F) == 500 * US
    assert write(core, 0x00)


def test_mix_mode_chops_a_quarter_of_full_scale_below_the_transfer_point():
    core = running(period_ns=5 * MS, high_ns=500 * US)
    sink = core.outputs().sinks[0]
    assert (pin(core, "level_o"), sink.period_ns, sink.share) == (64, 5 * MS, approx(0.4))


def test_the_transfer_point_has_half_a_percent_of_hysteresis():
    core, kinds = running(), []
    for high_us in (300, 247, 244, 247, 250):
        core.dim(MS, high_us * US)
        run(core, 5 * MS)
        kinds.append(core.outputs().sinks[0].kind)
    assert kinds == ["on", "on", "chopped", "chopped", "on"]


def test_six_channels_are_shifted_by_60_degrees():
    core = running(period_ns=5 * MS, high_ns=500 * US)
    write(core, 0x01, 0xA8)
    sinks = core.outputs().sinks
    lags = [360 * (sink.origin_ns - sinks[0].origin_ns) / sink.period_ns for sink in sinks]
    assert lags == approx([0, 60, 120, 180, 240, 300], abs=0.01)


@pytest.mark.parametrize(("name", "ms"), [("MPQ3367", 7.7), ("MP3366", 3.2), ("MP3376A", 2.7)])
def test_a_short_string_is_marked_off_after_its_timer(name, ms):
    core = running(name)
    live = pin(core, "led_fb_o")
    core.set("led_high_i", 0b100)
    assert time_until(core, "led_fb_o", live & ~0b100) == approx(ms * MS, abs=2)


def test_the_short_timer_counts_only_on_time():
    core = running(period_ns=50 * US, high_ns=10 * US)
    write(core, 0x00, 0xA6)
    core.set("led_high_i", 1)
    assert time_until(core, "ff_oe_o", 1) == approx(5 * 7.7 * MS, abs=50 * US)


def test_a_repaired_string_returns_and_ff_follows_750_us_later():
    core = running()
    core.set("led_high_i", 1)
    run(core, 100 * MS)
    assert core.next_event == NEVER
    core.set("led_high_i", 0)
    assert time_until(core, "led_fb_o", 0x3F) <= 510 * US
    assert time_until(core, "ff_oe_o", 0) == 750 * US
    assert read(core, 0x02) + read(core, 0x02) == [0x02, 0x00]


def test_all_strings_short_takes_480_ms_and_needs_sen():
    core = running()
    core.set("led_high_i", 0x3F)
    assert core.next_event == NEVER
    write(core, 0x02, 0x80)
    assert time_until(core, "boost_en_o", 0) == 480 * MS


@pytest.mark.parametrize(("name", "second_read"), [("MPQ3367", 0x20), ("MP3367", 0x00)])
def test_a_saturated_comp_latches_off_after_20_ms(name, second_read):
    core = running(name)
    core.set("comp_sat_i", 1)
    assert time_until(core, "pmos_on_o", 0) == 20 * MS
    assert read(core, 0x02) + read(core, 0x02) == [0x20, second_read]


def test_five_cycles_of_over_current_latch_off():
    core = running()
    core.set("ocp_i", 1)
    assert time_until(core, "pmos_on_o", 0) == 5 * 2500


def test_the_mp3366_stays_off_once_all_strings_are_open():
    core = running("MP3366")
    for name, value in (("led_low_i", 0x3F), ("ovp_i", 1), ("ovp_i", 0), ("led_low_i", 0)):
        core.set(name, value)
        run(core, 2 * MS)
    assert (pin(core, "led_fb_o"), pin(core, "boost_en_o")) == (0, 0)


def test_the_mp3376a_ramps_one_code_in_8_us():
    core = running("MP3376A")
    write(core, 0x02, 0xFF, 0x01, address=0x28)
    assert time_until(core, "level_o", 0x1FF) == 512 * 8 * US


def test_a_burn_takes_400_ms_and_outlives_a_reset():
    core = running("MP3376A")
    core.set("vin_prog_i", 1)
    for data in ((0x00, 0xFF, 0x80), (0x02, 0xFF, 0x0B), (0x02, 0xFF, 0x0F)):
        write(core, *data, address=0x28)
    run(core, 400 * MS - 1)
    assert core.peek(0x02) == 0x0FFF
    run(core, 1)
    core.set("en_i", 0)
    assert [core.peek(address) for address in (0, 2, 5)] == [0x80FF, 0x03FF, 0x1120]


def test_steady_dimming_costs_no_events_and_a_stuck_pin_still_times_out():
    core = running(period_ns=50 * US, high_ns=25 * US)
    assert core.next_event == NEVER
    run(core, 3600_000 * MS)
    core.dim(0, 0)
    assert time_until(core, "level_o", 0) == approx(20 * MS, abs=50 * US)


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
    """Setting a pin to the value it has wakes the core, so one of the two sees many more edges."""

    def history(slices):
        core = running(period_ns=500 * US, high_ns=60 * US)
        for name, value, ns in steps:
            if name == "dim":
                core.dim(500 * US, value * 2 * US)
            elif name == "write":
                write(core, 0x00, value)
            else:
                core.set(name, value & (0x3F if name.startswith("led") else 1))
            began = core.now
            for index in range(1, slices + 1):
                core.advance(began + ns * index // slices)
                core.set("vin_ok_i", 1)
        return [(change.closes, change.values) for change in core.take_changes()]

    assert history(1) == history(37)
