"""A design may miss any pulses or gaps of DIM that its filter allows, and nothing else."""

from random import Random

import pytest

from ledtwin.chip import load_chip
from ledtwin.logic import Model, outputs
from ledtwin.units import MS, US

FILTER_NS, TIMEOUT_NS = 375, 20 * MS


def analog_model():
    model = Model(load_chip("MPQ3367", tolerances={"dim_filter_ns": FILTER_NS}))
    for pin, value in (("mode_strap_i", 2), ("vin_ok_i", 1), ("en_i", 1)):
        model.set(pin, value)
    model.advance(5 * MS)
    return model


def levels(model):
    return model.facts.possible(outputs.LEVEL)


class Meter:
    """The datasheet's duty counter, behind a filter that misses a share of what it may."""

    def __init__(self, random, share):
        self.random, self.share = random, share
        self.high, self.rose, self.moved, self.duty = False, None, 0, 0.0

    def see(self, now, high, length_ns):
        if now - self.moved >= TIMEOUT_NS:
            self.rose, self.duty = None, float(self.high)
        if high == self.high or (length_ns <= FILTER_NS and self.random.random() < self.share):
            return
        if high and self.rose is not None:
            self.duty = (self.moved - self.rose) / (now - self.rose)
        self.high, self.moved, self.rose = high, now, now if high else self.rose


def runs(random):
    """The lengths of DIM's pulses and gaps: runs of narrow pulses, narrow gaps, both or neither."""
    for _ in range(8):
        period_ns = random.choice([50 * US, 200 * US, random.randint(50 * US, 5 * MS)])
        kind = random.choice(["pulses", "gaps", "both", "neither"])
        for _ in range(random.choice([1, 3, 9, 130] if kind in ("pulses", "gaps") else [2, 5])):
            narrow, other = random.randint(20, FILTER_NS), random.randint(20, FILTER_NS)
            wide = random.randint(US, period_ns - US)
            yield from {
                "pulses": (narrow, period_ns - narrow),
                "gaps": (period_ns - narrow, narrow),
                "both": (narrow, other),
                "neither": (wide, period_ns - wide),
            }[kind]


@pytest.mark.parametrize("seed", range(10))
def test_every_way_of_missing_edges_gives_a_level_that_is_allowed(seed):
    model, random = analog_model(), Random(seed)
    meters = [Meter(random, share) for share in (0, 0.5, 0.9, 0.98, 1)]
    for index, length_ns in enumerate(runs(random)):
        now, high = model.now, index % 2 == 0
        model.set("dim_i", int(high))
        for meter in meters:
            meter.see(now, high, length_ns)
        model.advance(now + min(length_ns, 101 * US))
        assert {min(int(256 * meter.duty), 255) for meter in meters} <= levels(model)
        model.advance(now + length_ns)


def play(model, *periods):
    for high_ns, period_ns in periods:
        for level, length_ns in ((1, high_ns), (0, period_ns - high_ns)):
            model.set("dim_i", level)
            model.advance(model.now + length_ns)


def test_one_narrow_pulse_allows_its_two_readings_and_nothing_between():
    model = analog_model()
    play(model, *[(500 * US, MS)] * 3, (300, MS), (500 * US, MS))
    assert levels(model) == {0, 1, 63, 64, 65}


def test_a_long_run_allows_only_what_it_can_give_and_nothing_once_it_is_over():
    model = analog_model()
    play(model, *[(2500 * US, 5 * MS)] * 2, *[(300, 50 * US)] * 96, (100 * US, 200 * US))
    assert levels(model) == {0, 1, 2, 64, 65, 66}  # 2.5 ms of 9.8, or a narrow pulse was seen
    play(model, *[(100 * US, 200 * US)] * 2)
    assert levels(model) == {127, 128, 129}
