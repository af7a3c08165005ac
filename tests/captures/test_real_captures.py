"""Captures of real boards, against what sigrok's own decoder made of them."""

import zipfile

import pytest

NAMES = [
    "ad5258_address_nacks",
    "ds1307_two_samples_per_clock",
    "ds3231_cut_off",
    "eeprom_400khz_starts_mid_transfer",
    "fx2_power_up_restarts",
    "sht21_clock_stretch",
    "smbus_numbered_channels",
    "tca6408a_16_channels",
]


@pytest.mark.parametrize("name", NAMES)
def test_a_real_capture_decodes_exactly_as_its_listing(decode, shared, name):
    done = decode(shared / f"{name}.sr")
    assert (done.status, done.out) == (0, (shared / f"{name}.txt").read_text())
    assert ("cut off" in done.err) == (name == "ds3231_cut_off")


@pytest.mark.parametrize("name", NAMES)
def test_the_bus_is_found_with_the_names_taken_off(decode, shared, tmp_path, name):
    with zipfile.ZipFile(shared / f"{name}.sr") as old, zipfile.ZipFile("bare.sr", "w") as new:
        for member in old.namelist():
            data = old.read(member)
            if member == "metadata":
                data = data.replace(b"SCL", b"blue wire").replace(b"SDA", b"D7")
            new.writestr(member, data)
    done = decode(tmp_path / "bare.sr")
    assert done.out == (shared / f"{name}.txt").read_text()
    assert "by their behaviour" in done.err


def test_the_pwm_capture_gives_its_published_figures(decode, shared):
    file = shared / "pwm_62khz_varying_duty.sr"
    (line,) = decode(file, "--dim", "4").lines
    assert line.startswith("DIM: 62.5 kHz")
    assert "duty 29.7 % to 64.0 %" in line
    assert "2729 whole periods" in line
    assert decode(file, "--dim", "4", "--json").json["dim"]["hz"] == pytest.approx(62_500, rel=1e-3)
    done = decode(file)
    assert (done.status, done.out) == (2, "")
    assert "--dim" in done.err


def test_another_device_is_not_replayed(replay, shared):
    done = replay(shared / "tca6408a_16_channels.sr", "MPQ3367")
    assert (done.status, done.out) == (2, "")
    assert "nothing in it is for the MPQ3367" in done.err
    assert "0x20" in done.err


def test_another_device_taken_for_the_chip_disagrees(replay, shared):
    assert replay(shared / "ds3231_cut_off.sr", "MPQ3367", "--address", "0x68").status == 1
