"""The light over time. Currents and times are the datasheets'."""

import csv

import pytest
from pytest import approx

from ledtwin import InputError, Light, Twin


def test_a_ramp_is_a_fade_of_8_us_a_code(lit):
    twin = lit("MP3376A", writes={0x04: 0x3FFF, 0x01: 0x019B}, vin_v=12)
    began = twin.now_s
    twin.smbus().write_word_data(0x28, 0x04, 0x2000)
    twin.run(ms=20)
    light = twin.light(1, from_s=began)
    assert (light.max_ma, light.min_ma) == approx((50, 25), rel=0.003)
    assert light.fade_s() == approx(512 * 8e-6, rel=0.003)
    assert light.fade_s(margin=0.1) == approx(0.8 * 512 * 8e-6, rel=0.003)
    assert (light.rise_ma, light.below()) == (0, [])
    assert twin.light(from_s=began).max_ma == approx(8 * 50, rel=0.003)


def test_a_flash_of_one_dim_period_is_seen(lit):
    twin = lit(duty=0.1)
    began = twin.now_s
    for duty in (0.9, 0.1):
        twin.dim(duty=duty)
        twin.run(ms=5)
    twin.run(ms=50)
    light = twin.light(1, from_s=began)
    ((first, last),) = light.above(6)
    assert (last - first, light.max_ma) == approx((0.005, 45), rel=0.01)
    assert light.at(twin.now_s) == approx(5, rel=0.005)


def test_a_dark_spell_is_seen_and_a_pwm_is_none(lit):
    twin = lit(duty=0.1)
    began = twin.now_s
    for celsius in (175, 25):
        twin.run(ms=30)
        twin.board.set_temperature(celsius)
    twin.run(ms=30)
    assert twin.light(from_s=began).below() == [approx((began + 0.03, began + 0.06))]


def test_a_pwm_that_is_slow_enough_to_see_is_not_averaged(lit):
    twin = lit(duty=0.5, hz=40, mix_kohm=36)
    twin.run(s=1)
    light = twin.light(1, from_s=0.5, to_s=1)
    assert (len(light.above(25)), light.mean_ma) == (20, approx(25, rel=0.001))
    twin.run(s=86_400)
    with pytest.raises(InputError, match="from_s"):
        twin.light()


@pytest.mark.parametrize("chip", ["MPQ3367", "MP3366", "MP3376A"])
def test_it_agrees_with_led_at_every_moment_of_a_start_and_a_fault(ready, chip):
    twin, seen = ready(chip), []
    twin.dim(hz=2000, duty=0.9)
    for step in range(400):
        twin.run(us=37.003)
        seen.append((twin.now_s, twin.led(1).average_ma))
        if step == 300:
            twin.run(us=1)
            twin.board.ground_cathode(1)
    light = twin.light(1)
    assert [light.at(t) for t, _ in seen] == approx([ma for _, ma in seen], rel=0.01, abs=0.1)


def test_a_history_with_its_start_dropped_is_refused_and_not_passed_off_as_whole(lit):
    twin = lit(history=5)
    with pytest.raises(InputError, match="history="):
        twin.light()
    assert twin.light(1, from_s=twin.kept_from_s).max_ma == approx(50)


def test_the_measures_of_a_known_shape(tmp_path):
    light = Light(((0, 10), (1, 10), (2, 0), (3, 0), (3, 30), (4, 20), (5, 20)))
    assert (light.rise_ma, light.drop_ma, light.mean_ma) == (30, 10, 12)
    assert (light.at(1.5), light.at(3), light.fade_s()) == approx((5, 30, 3))
    assert (light.below(5), light.above(5)) == ([(1.5, 3)], [(0, 1.5), (3, 5)])
    light.write_csv(path := tmp_path / "light.csv")
    rows = csv.DictReader(path.read_text().splitlines())
    assert tuple((float(r["time_s"]), float(r["current_ma"])) for r in rows) == light.points


def test_a_new_twin_is_dark_and_has_no_fade():
    light = Twin("MP3366").light()
    assert light.points == ((0, 0),)
    with pytest.raises(InputError, match="no fade"):
        light.fade_s()
