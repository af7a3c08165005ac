"""The event log, the waves and the plot. Other tools read the waves."""

import shutil
import subprocess
from itertools import groupby, pairwise
from pathlib import Path

import pytest
import pywellen
from pytest import approx

from ledtwin import InputError, Twin


@pytest.fixture
def broken(lit):
    twin = lit(duty=0.10, writes={0x00: 0x8E})
    twin.board.open_string(3)
    twin.run(ms=50)
    twin.smbus().read_byte_data(0x38, 0x02)
    twin.board.repair()
    twin.run(ms=10)
    return twin


def changes(path, name):
    return list(pywellen.Waveform(str(path))[f"twin.{name}"].signal)


def test_the_log_tells_a_fault_in_order(broken):
    told = iter(event.text for event in broken.events)
    for words in [
        "EN is driven high",
        "0x8E was written to register 0x00",
        "LED1 to LED6: on for 40 % at 23 kHz",
        "string 3 is open",
        "over its OVP level",
        "string 3 is marked off as open",
        "FF is pulled low",
        "0x01 was read from register 0x02",
        "string 3 is sound again",
        "FF is released",
    ]:
        assert any(words in text for text in told), words


def test_heat_is_a_fault_only_once_the_chip_has_power():
    twin, faults = Twin("MP3366", temperature_c=160), []
    twin.on_fault(lambda event: faults.append(str(event)))
    twin.run(ms=1)
    twin.enable()
    assert faults == ["1.000 ms: thermal shutdown"]


def test_the_waves_have_every_edge(broken, tmp_path):
    broken.write_vcd(path := tmp_path / "twin.vcd", from_s=0.05)
    rises = [time for time, value in changes(path, "led1_on")[1:] if value]
    assert {b - a for a, b in pairwise(rises)} == {43_478}  # 23 kHz
    pulses = [edge for edge in changes(path, "led3_on") if 100e6 < edge[0] < 110e6]
    assert {b[0] - a[0] for a, b in pairwise(pulses)} == {10_000, 490_000}
    assert [value for _, value in changes(path, "ff")] == [1, 0, 1]
    assert max(value for _, value in changes(path, "led1_ma")) == approx(12.5, rel=0.005)
    assert max(value for _, value in changes(path, "vout_v")) == approx(broken.board.ovp_v)


def test_a_jump_of_the_output_is_not_drawn_as_a_slope(lit):
    twin = lit()
    steady_v = twin.board.vout_v
    twin.board.short_output()
    assert twin.plot(from_s=0.05).axes[0].lines[0].get_ydata()[:3] == approx([steady_v] * 2 + [0])


def test_the_waves_show_a_ramp(lit, tmp_path):
    lit("MP3376A").write_vcd(path := tmp_path / "twin.vcd")
    assert [value for _, value in changes(path, "level_o")] == list(range(1024))


@pytest.mark.skipif(not shutil.which("sigrok-cli"), reason="needs sigrok-cli")
def test_sigrok_decodes_the_bus_in_the_waves(ready, tmp_path):
    twin = ready()
    twin.smbus().read_byte_data(0x38, 0x03)
    with pytest.raises(OSError):
        twin.smbus().write_quick(0x39)
    twin.write_vcd(path := tmp_path / "twin.vcd", pins_only=True)
    command = ["sigrok-cli", "-I", "vcd:downsample=250", "-i", path, "-P", "i2c:scl=scl:sda=sda"]
    lines = subprocess.check_output([*command, "-A", "i2c=addr-data"], text=True).splitlines()
    assert ", ".join(line.removeprefix("i2c-1: ") for line in lines) == (
        "Start, Write, Address write: 38, ACK, Data write: 03, ACK, Start repeat, Read,"
        " Address read: 38, ACK, Data read: 67, NACK, Stop,"
        " Start, Write, Address write: 39, NACK, Stop"
    )


def test_waves_past_the_limit_are_refused_and_a_part_is_not(lit, tmp_path):
    twin, path = lit(duty=0.5, hz=2000), tmp_path / "twin.vcd"
    twin.run(s=3600)
    with pytest.raises(InputError, match="from_s"):
        twin.write_vcd(path)
    assert not path.exists()
    twin.write_vcd(path, from_s=3000.0001, to_s=3000.0101)
    assert len(changes(path, "dim")) == 41


def marks(row):
    return {line.get_label(): list(line.get_xdata()) for line in row.lines}


def test_the_plot_shows_causes_above_effects(broken, tmp_path):
    broken.bus.fail_next(after_bytes=3)
    for address in (0x38, 0x39):
        with pytest.raises(OSError):
            broken.smbus().write_byte_data(address, 0x00, 0x8E)
    broken.disable()
    output, currents, ff, en, duty, transfers, events, listed = broken.plot(
        path := tmp_path / "twin.png"
    ).axes
    assert events.get_position().y0 > output.get_position().y1
    assert [level for level, _ in groupby(en.lines[0].get_ydata())] == [1, 0]
    assert set(duty.lines[0].get_ydata()) == {0, 10}
    assert {kind: len(times) for kind, times in marks(transfers).items()} == {
        "write": 1,
        "read": 1,
        "failed": 2,
    }
    assert marks(events)["board"][0] == approx(62.3)  # 2 ms, a write of 300 µs, and 60 ms
    assert any("string 3 is marked off as open" in text.get_text() for text in listed.texts)
    assert path.read_bytes().startswith(b"\x89PNG")
    assert max(output.lines[0].get_ydata()) == approx(broken.board.ovp_v)
    assert [line.get_ydata()[-1] for line in currents.lines] == approx([5] * 6, rel=0.005)
    assert set(ff.lines[0].get_ydata()) == {0, 1}


def test_the_plot_shows_a_duty_that_comes_from_a_register(lit):
    twin = lit("MP3376A", duty=0, writes={0x04: 0x2000, 0x01: 0x01DB})
    (duty,) = (row for row in twin.plot().axes if row.get_ylabel() == "duty (%)")
    assert duty.lines[1].get_ydata()[-1] == approx(50, abs=0.01)


def test_a_register_device_has_a_plot_of_its_transfers(ready):
    twin = ready(Path(__file__).parents[2] / "examples/sensor/sensor.toml")
    twin.smbus().read_byte(twin.address)
    assert marks(twin.plot().axes[1])["read"] == approx([2])


@pytest.mark.parametrize(
    ("address", "words"),
    [(0x39, "0x39 was not acknowledged: the MPQ3367 answers at 0x38"), (0x70, "not to be shifted")],
)
def test_a_wrong_address_is_logged_with_the_right_one(lit, address, words):
    twin = lit()
    with pytest.raises(OSError):
        twin.smbus().read_byte_data(address, 0)
    assert (twin.events[-1].kind, words in twin.events[-1].text) == ("bus", True)


def test_every_failed_transfer_is_logged_and_a_neighbours_is_not(ready):
    twin = ready(assume={"unmapped_register": "nack"})
    ready("MP3376A", bus=twin.bus)
    before = twin.events
    twin.smbus().read_word_data(0x28, 0)
    assert twin.events == before
    twin.bus.fail_next()
    for register in (0x00, 0x09):
        with pytest.raises(OSError):
            twin.smbus().read_byte_data(0x38, register)
    first, second = (event.text for event in twin.events[len(before) :] if event.kind == "bus")
    assert "made to fail" in first and second == "register 0x09 was not acknowledged"
