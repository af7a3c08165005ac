"""A bin is reached by what the pins did, and a near thing does not reach it."""

import pytest

from ledtwin.chip import chip_names, load_chip
from ledtwin.units import MS, US
from ledtwin_tb.coverage import points_for
from scoreboard.synthetic import Design, judge, near_misses

CHIP = load_chip("MPQ3367")


def lit(period_us=100, high_us=60):
    design = Design(CHIP)
    design.set(10 * US, "en_i", 1)
    design.dim(20 * US, period_us * US, round(high_us * US))
    return design


def reached(design, end_ns, point=""):
    report = judge(design.chip, design.trace(end_ns), end_ns)
    assert report.status == "pass"
    found = (name.partition(": ") for name in report.samples if name.startswith(point))
    return {name for _, _, name in found}


def read_flags(design, time_ns):
    design.transfer(design.transfer(time_ns, [0x02]), [], reads=1)


def bins(chip, beyond_recommended=True):
    return {point.name: point.bins for point in points_for(chip, beyond_recommended)}


@pytest.mark.parametrize(
    ("short_us", "wanted"),
    [(2000, set()), (7000, {"LED2, stopped short"}), (8200, {"LED2, expired"})],
)
def test_a_timer_is_stopped_short_only_near_its_end(short_us, wanted):
    design = lit()
    design.set(MS, "led_high_i", 0b10)
    design.set(MS + short_us * US, "led_high_i", 0)
    assert reached(design, 11 * MS, "timers.short_string") == wanted


def test_a_timer_that_a_reset_stops_is_no_near_miss():
    design = lit()
    design.set(MS, "led_high_i", 0b10)
    design.set(8 * MS, "en_i", 0)
    assert reached(design, 9 * MS, "timers.short_string") == set()


def test_a_chopped_duty_counts_only_once_its_pulses_have_been_judged():
    # The output chops at 200 Hz, and the first two periods are not judged.
    assert reached(lit(high_us=5), 12 * MS, "dimming.modes") == set()
    assert reached(lit(high_us=5), 25 * MS, "dimming.modes") == {
        "mix, duty below 10 %, above 5 kHz"
    }


@pytest.mark.parametrize(
    ("high_us", "wanted"), [(251, {"mix, 25 %, just above"}), (270, set())], ids=["near", "far"]
)
def test_a_threshold_wants_a_duty_close_to_it(high_us, wanted):
    assert reached(lit(1000, high_us), 6 * MS, "thresholds.transfer_point") == wanted


def test_a_flag_is_covered_by_reading_it():
    design = lit()
    design.set(MS, "hot_i", 1)
    design.set(2 * MS, "hot_i", 0)
    assert reached(design, 4 * MS, "flags.") == set()


@pytest.mark.parametrize(
    ("reads_us", "wanted"),
    [
        ([1500], {"set"}),
        ([1300, 1600], {"set", "held through a read"}),
        ([2500, 3000], {"set", "held after its fault", "cleared by a read"}),
        ([915], {"raced"}),  # the flags go out from 0.99 to 1.01 ms
    ],
)
def test_the_life_of_a_flag(reads_us, wanted):
    design = lit()
    design.set(MS, "hot_i", 1)
    design.set(2 * MS, "hot_i", 0)
    for time_us in reads_us:
        read_flags(design, time_us * US)
    assert reached(design, 4 * MS, "flags.hot") == wanted


def test_a_field_value_counts_as_read_back_only_if_it_was():
    design = lit()
    design.transfer(600 * US, [0x00, 0x84])
    assert reached(design, 2 * MS, "registers.") == set()
    design = lit()
    design.transfer(design.transfer(600 * US, [0x00, 0x84]), [], reads=1)
    assert reached(design, 2 * MS, "registers.dim_mode") == {"MODE = 0"}


def test_a_pulse_that_a_design_may_miss_covers_no_fault():
    for pulse_us, wanted in ((2, set()), (20, {"hot, mix"})):
        design = lit()
        design.set(MS, "hot_i", 1)
        design.set(MS + pulse_us * US, "hot_i", 0)
        assert reached(design, 3 * MS, "faults.modes") == wanted


def test_a_hypothesis_that_the_design_refutes_takes_its_samples_with_it():
    """A reset of 2 µs may be missed. Whether it was shows only in what the pins do next."""
    for seen in (True, False):
        design = lit()
        if seen:
            design.set(MS, "en_i", 0)
            design.set(MS + 2 * US, "en_i", 1)
        blip = [] if seen else [(MS, "en_i", 0), (MS + 2 * US, "en_i", 1)]
        report = judge(CHIP, design.trace(3 * MS) + blip, 3 * MS)
        assert report.status == "pass"
        assert ("states.reset: EN, running" in report.samples) == seen


@pytest.mark.parametrize("name", chip_names())
def test_sampling_changes_nothing_that_is_judged(name):
    chip = load_chip(name)
    trace, end_ns = near_misses(chip, 100, steps=20)
    sampled, plain = judge(chip, trace, end_ns), judge(chip, trace, end_ns, verdict_only=True)
    assert sampled.samples
    assert vars(sampled) | {"samples": []} == vars(plain)


def test_the_bins_follow_the_datasheet():
    mpq3367, mp3366, mp3376a = (bins(load_chip(n)) for n in ("MPQ3367", "MP3366", "MP3376A"))
    assert not [name for name in mp3366 if name.startswith(("i2c.", "flags.", "registers."))]
    assert mp3376a["straps.address"] == ("0x28", "0x29", "0x2A", "0x2B")
    assert len(mp3376a["faults.strings"]) == 2 * 8
    assert "cleared by a read" not in mpq3367["flags.ocp"]
    assert "cleared by a read" in bins(load_chip("MP3367"))["flags.ocp"]


def test_rates_that_the_datasheet_advises_against_are_bins_only_on_request():
    left_out = set(bins(CHIP)["dimming.modes"]) - set(bins(CHIP, False)["dimming.modes"])
    assert {name.split(", ")[0] for name in left_out} == {"mix", "analog"}
    assert {name.split(", ")[2] for name in left_out} == {"above 5 kHz"}


@pytest.mark.parametrize("name", ["MPQ3367", "MP3366", "MP3376A"])
def test_any_feature_may_be_absent(name):
    whole = load_chip(name)
    trace, end_ns = near_misses(whole, 3, steps=8)
    for feature in sorted(whole.features):
        chip = load_chip(name, absent=[feature])
        keys = [key for point in points_for(chip) for key in point.keys]
        assert len(set(keys)) == len(keys)
        own = [change for change in trace if change[1] in chip.pins]
        assert "states.held: power reset" in judge(chip, own, end_ns).samples, feature
